using System.Text.RegularExpressions;
using Ingestor.Tests.Support;

namespace Ingestor.Tests;

public partial class LayerTests
{
    [Fact]
    public void Folders_use_only_those_above_them_in_the_architecture_page_and_only_Archive_knows_the_tables()
    {
        var order = FolderRow()
            .Matches(File.ReadAllText(Repository.PathTo("docs", "architecture.md")))
            .Select(row => row.Groups[1].Value)
            .ToList();
        var folders = Directory
            .GetDirectories(Repository.PathTo("src", "Shared"))
            .Select(path => Path.GetFileName(path))
            .Except(["bin", "obj"]);
        Assert.Equal(order.Order(), folders.Order());

        foreach (var (place, folder) in order.Index())
        {
            foreach (
                var file in Directory.GetFiles(
                    Repository.PathTo("src", "Shared", folder),
                    "*.cs",
                    SearchOption.AllDirectories
                )
            )
            {
                var source = File.ReadAllText(file);
                Assert.All(order.Skip(place + 1), later =>
                    Assert.False(
                        source.Contains($"using Ingestor.{later}", StringComparison.Ordinal),
                        $"{file} uses {later}"
                    )
                );
                Assert.False(
                    folder != "Archive" && source.Contains("Azure.Data.Tables", StringComparison.Ordinal),
                    $"{file} uses Table Storage"
                );
            }
        }
    }

    [Theory]
    [InlineData("Ingestion", "Ingestor.Sources.Rpc")]
    [InlineData("Ingestion", "Ingestor.Archive.Tables")]
    [InlineData("Queries", "Ingestor.Archive.Tables")]
    public void A_folder_behind_a_seam_does_not_know_what_is_on_the_other_side(string folder, string otherSide)
    {
        var files = Directory.GetFiles(Repository.PathTo("src", "Shared", folder), "*.cs", SearchOption.AllDirectories);

        Assert.NotEmpty(files);
        Assert.All(files, file => Assert.DoesNotContain(otherSide, File.ReadAllText(file), StringComparison.Ordinal));
    }

    [GeneratedRegex(@"^\| `(\w+)` \|", RegexOptions.Multiline)]
    private static partial Regex FolderRow();
}
