using Ingestor.Sources.Rpc;

namespace Ingestor.Sources.History.Lakes;

/// <summary>Where a lake's objects are kept. They are never listed.</summary>
internal interface ILakeFiles
{
    /// <exception cref="SourceException">No object can be had now.</exception>
    Task<LakeFile> ReadAsync(string key, int maxBytes, CancellationToken cancel);

    /// <summary>Makes the lake's own text safe to show.</summary>
    string Printable(string text);
}

/// <summary>What came of asking for one object. Disposing of it gives its buffer back.</summary>
internal abstract record LakeFile : IDisposable
{
    public static Unreadable TooLarge(int maxBytes) => new($"it is larger than {maxBytes >> 10:N0} KB");

    public virtual void Dispose() { }

    /// <param name="Buffer">From <see cref="ReplyBuffers"/>.</param>
    public sealed record Whole(byte[] Buffer, int Length) : LakeFile
    {
        public ReadOnlySpan<byte> Bytes => Buffer.AsSpan(0, Length);

        public override void Dispose()
        {
            ReplyBuffers.Return(Buffer);
            base.Dispose();
        }
    }

    public sealed record Absent(string Reason) : LakeFile;

    public sealed record Unreadable(string Reason) : LakeFile;
}
