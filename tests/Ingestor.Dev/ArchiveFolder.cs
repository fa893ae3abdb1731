using System.Security.Cryptography;
using System.Text;
using Ingestor.Sources.Rpc;

namespace Ingestor.Dev;

/// <summary>
/// A network's folder under <c>.data</c>. It is locked while in use, because two Azurites would overwrite each other's
/// files.
/// </summary>
internal sealed class ArchiveFolder : IDisposable
{
    private readonly FileStream held;

    public ArchiveFolder(string home, string name)
    {
        Name = Path.Combine(".data", name);
        FullName = Path.Combine(home, Name);
        try
        {
            Directory.CreateDirectory(FullName);
            held = new FileStream(
                Path.Combine(FullName, "lock"),
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None
            );
        }
        catch (Exception refused) when (refused is IOException or UnauthorizedAccessException)
        {
            throw new DevException(
                refused is IOException && File.Exists(Path.Combine(FullName, "lock"))
                    ? $"Another run is using the archive in {Name}. Stop that one first."
                    : $"The archive's folder {Name} cannot be written: {refused.Message}"
            );
        }
    }

    public string Name { get; }

    public string FullName { get; }

    /// <summary>
    /// The passphrase of the first node that answers. It decides the archive, so a change of provider keeps it.
    /// </summary>
    public static async Task<string> AskNetworkAsync(RpcOptions rpc, CancellationToken cancel)
    {
        using var nodes = new RpcNodes(rpc, TimeProvider.System);
        var failures = new List<string>();
        foreach (var node in nodes.All)
        {
            try
            {
                return (await node.ReadNetworkAsync(cancel)).Passphrase;
            }
            catch (RpcException failure)
            {
                failures.Add($"{node.Name}: {failure.Message}");
            }
        }

        throw new DevException(
            $"No RPC says which network it is on. Check --rpc or STELLAR_RPC_URL. {string.Join("; ", failures)}"
        );
    }

    /// <summary>Such as <c>test-cee0302d</c>: the passphrase's first word, and the start of the network's id.</summary>
    public static string NameFor(string passphrase) =>
        $"{string.Concat(passphrase.TakeWhile(char.IsAsciiLetterOrDigit).Take(20))}-{Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(passphrase)))[..8]}"
            .TrimStart('-')
            .ToLowerInvariant();

    public void Dispose() => held.Dispose();
}
