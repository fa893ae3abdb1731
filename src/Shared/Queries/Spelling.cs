namespace Ingestor.Queries;

/// <summary>Tells a name that is misspelt from one that is simply another.</summary>
internal static class Spelling
{
    /// <summary>True if one letter is added, left out or replaced, or two neighbours are swapped.</summary>
    public static bool IsOneSlipFrom(string typed, string meant)
    {
        var start = typed.AsSpan().CommonPrefixLength(meant);
        var typedRest = typed[start..];
        var meantRest = meant[start..];
        if (typedRest.Length == 0 || meantRest.Length == 0)
        {
            return typedRest.Length + meantRest.Length == 1;
        }

        var isAdded = typedRest[1..] == meantRest;
        var isLeftOut = typedRest == meantRest[1..];
        var isReplaced = typedRest[1..] == meantRest[1..];
        var isSwapped = typedRest is [var first, var second, .. var later] && $"{second}{first}{later}" == meantRest;
        return isAdded || isLeftOut || isReplaced || isSwapped;
    }
}
