using System.Buffers;
using System.Diagnostics;
using System.Numerics;

namespace Ingestor.Sources.Rpc;

/// <summary>
/// Lends the buffers that replies are read into. The shared pool keeps one of each size for every thread that has used
/// it, which for pages of megabytes is much of an instance's memory. So large ones are kept here: as many as were in use
/// at once, until a request finds that they have been idle for a while.
/// </summary>
internal static class ReplyBuffers
{
    private const int LargestShared = 256 << 10;

    private static readonly TimeSpan LongestIdle = TimeSpan.FromSeconds(3);
    private static readonly Lock Gate = new();
    private static readonly Stack<byte[]> Idle = [];
    private static long lastReturnedAt;

    public static byte[] Rent(int atLeast)
    {
        lock (Gate)
        {
            if (Stopwatch.GetElapsedTime(lastReturnedAt) > LongestIdle)
            {
                Idle.Clear();
            }

            if (atLeast <= LargestShared)
            {
                return ArrayPool<byte>.Shared.Rent(atLeast);
            }

            while (Idle.TryPop(out var buffer))
            {
                if (buffer.Length >= atLeast)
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
            Idle.Push(buffer);
            lastReturnedAt = Stopwatch.GetTimestamp();
        }
    }
}
