using System.Globalization;
using Ingestor.Queries;

namespace Ingestor.Functions.Http;

/// <summary>A request's warnings for the answers that have no member for them, such as streams and exports.</summary>
internal static class WarningsHeader
{
    public const string Name = "X-Warnings";

    // Proxies refuse an answer whose headers pass 4 KiB in all.
    private const int MaxLength = 1500;

    /// <summary>Only when the answer starts is it known which parameters the route has left unread.</summary>
    public static void AddWhenStarting(HttpResponse response, QueryParameters parameters) =>
        response.OnStarting(() =>
        {
            // An error may have come before the route had read them all.
            if (response.StatusCode < StatusCodes.Status400BadRequest && parameters.Warnings() is [_, ..] warnings)
            {
                response.Headers[Name] = Format(warnings);
            }

            return Task.CompletedTask;
        });

    private static string Format(List<string> warnings)
    {
        var text = string.Concat(string.Join(' ', warnings).Select(Printable));
        return text.Length <= MaxLength ? text : text[..MaxLength] + "...";
    }

    // Warnings quote the caller's text, and a header holds only printable ASCII.
    private static string Printable(char letter) =>
        letter is >= ' ' and <= '~' ? $"{letter}" : string.Create(CultureInfo.InvariantCulture, $"\\u{(int)letter:x4}");
}
