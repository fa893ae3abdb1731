namespace Ingestor.Settings;

/// <param name="Text">One line that starts with the name, and gives the cause and the cure.</param>
internal sealed record SettingProblem(string Name, string Text);

/// <summary>Some settings are wrong. The message lists them all, and holds no secret.</summary>
/// <remarks>Of a worker that fails to start, the Functions host shows only the lines that say "error".</remarks>
/// <param name="warnings">They are listed too, since a misspelt name is often why a setting is missing.</param>
internal sealed class SettingsException(IReadOnlyList<SettingProblem> problems, IReadOnlyList<string> warnings)
    : Exception
{
    public SettingsException(SettingProblem problem)
        : this([problem], []) { }

    public IReadOnlyList<SettingProblem> Problems => problems;

    public IReadOnlyList<string> Warnings => warnings;

    public override string Message
    {
        get
        {
            var errors = problems.Select(problem => $"error: {problem.Text}");
            var doubts = warnings.Select(warning => $"warning: {warning}");
            return string.Join(Environment.NewLine, errors.Concat(doubts));
        }
    }
}
