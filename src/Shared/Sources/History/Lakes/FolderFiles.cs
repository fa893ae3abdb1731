using Ingestor.Sources.Rpc;

namespace Ingestor.Sources.History.Lakes;

/// <summary>A lake in a folder.</summary>
internal sealed class FolderFiles(string root) : ILakeFiles
{
    private static readonly Secrets NoSecrets = new(new(new Uri("file:///"), []));

    // Files are read in place: the caller is on the thread pool, and asynchronous reading only moves to another thread.
    public Task<LakeFile> ReadAsync(string key, int maxBytes, CancellationToken cancel)
    {
        var path = Path.Combine(root, key);
        if (File.Exists(path))
        {
            return Task.FromResult(Read(path, maxBytes));
        }

        return Directory.Exists(root)
            ? Task.FromResult<LakeFile>(new LakeFile.Absent("no such file"))
            : throw new UnusableSourceException("there is no such folder; check HISTORY_URL");
    }

    public string Printable(string text) => NoSecrets.Hide(text);

    private static LakeFile Read(string path, int maxBytes)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            var length = file.Length;
            if (length > maxBytes)
            {
                return LakeFile.TooLarge(maxBytes);
            }

            var buffer = ReplyBuffers.Rent((int)length);
            file.ReadExactly(buffer, 0, (int)length);
            return new LakeFile.Whole(buffer, (int)length);
        }
        catch (UnauthorizedAccessException)
        {
            return new LakeFile.Unreadable("the app has no right to read it");
        }
        catch (IOException)
        {
            return new LakeFile.Unreadable("the file cannot be read");
        }
    }
}
