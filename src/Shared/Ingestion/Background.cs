using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Ingestion;

/// <summary>Logs a failure.</summary>
/// <param name="bug">The exception, unless the cause says all there is to know.</param>
internal delegate void FailureWarning(string cause, Exception? bug);

/// <summary>Gives followers their <see cref="BackgroundWork"/>, which ends with the app.</summary>
internal sealed class Background(FollowerOptions options, IHostApplicationLifetime lifetime, TimeProvider time)
{
    /// <param name="warn">Is called at most once a minute.</param>
    public BackgroundWork NewWork(Func<Commit, CancellationToken, Task> work, FailureWarning warn)
    {
        var warnings = new OnceAMinute(time);
        return new(work, Report, options, lifetime.ApplicationStopping);

        void Report(Exception failure) =>
            warnings.Run(() => warn(failure.Message, failure is StorageException or TimeoutException ? null : failure));
    }
}
