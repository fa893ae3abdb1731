using System.Buffers;
using System.Numerics;

namespace Ingestor.Sources.Rpc;

/// <summary>
/// Lends the buffers that replies are read into. The shared pool keeps one of each size for every thread that has used
/// it, which for pages of megabytes is much of an instance's memory. So large ones are kept here: as many as were in use
/// at once, and only until the collector finds them idle.
/// </summary>
internal static class ReplyBuffers
{
    private const int LargestShared = 256 << 10;

    private static readonly Lock Gate = new();
    private static readonly Stack<WeakReference<byte[]>> Idle = [];

    public static byte[] Rent(int atLeast)
    {
        if (atLeast <= LargestShared)
        {
            return ArrayPool<byte>.Shared.Rent(atLeast);
        }

        lock (Gate)
        {
            while (Idle.TryPop(out var idle))
            {
                if (idle.TryGetTarget(out var buffer) && buffer.Length >= atLeast)
                {
                    return buffer;
                }
            }
        }

        return GC.AllocateUninitializedArray<byte>((int)BitOperations.RoundUpToPowerOf2((uint)atLeast));
    }

    public static void Return(byte[] buffer)
    {
        if (buffer.Length <= LargestShared)
        {
            ArrayPool<byte>.Shared.Return(buffer);
            return;
        }

        lock (Gate)
        {
            Idle.Push(new(buffer));
        }
    }
}
