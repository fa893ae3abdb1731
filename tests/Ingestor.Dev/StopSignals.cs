using System.Runtime.InteropServices;

namespace Ingestor.Dev;

/// <summary>Every way of being told to stop, as one token.</summary>
internal sealed class StopSignals : IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly List<IDisposable> watchers = [];

    public StopSignals()
    {
        PosixSignal[] signals = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP];
        watchers.AddRange(signals.Select(signal => PosixSignalRegistration.Create(signal, context =>
                {
                    context.Cancel = true;
                    stop.Cancel();
                })));

        // "dotnet run" can end without passing a signal on. On Windows it takes its child along by itself.
        if (!OperatingSystem.IsWindows())
        {
            var parent = ParentId();
            watchers.Add(new Timer(_ => stop.CancelAfter(ParentId() == parent ? Timeout.Infinite : 0), null, 250, 250));
        }
    }

    public CancellationToken Token => stop.Token;

    // The source stays usable: a signal can arrive while its watcher is being disposed.
    public void Dispose() => watchers.ForEach(watcher => watcher.Dispose());

    [DllImport("libc", EntryPoint = "getppid")]
    private static extern int ParentId();
}
