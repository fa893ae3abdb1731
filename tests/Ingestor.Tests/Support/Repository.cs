namespace Ingestor.Tests.Support;

/// <summary>Paths in the checkout that the tests were built from.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string PathTo(params string[] parts) => Path.Combine([Root, .. parts]);

    /// <summary>
    /// A path among the recorded replies, which live beside the checkout. Skips the test when they are absent.
    /// </summary>
    public static string Recorded(params string[] parts)
    {
        var folder = Path.GetFullPath(Path.Combine(Root, "..", "shared", "recorded"));
        Assert.SkipUnless(
            Directory.Exists(folder),
            "The recorded RPC replies (../shared/recorded) are not beside this checkout."
        );
        return Path.Combine([folder, .. parts]);
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (folder is not null && !File.Exists(Path.Combine(folder.FullName, "Ingestor.sln")))
        {
            folder = folder.Parent;
        }

        return folder?.FullName ?? throw new InvalidOperationException("The tests must run inside the checkout.");
    }
}
