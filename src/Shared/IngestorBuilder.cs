using Ingestor.Consumers;
using Ingestor.Consumers.Handlers;
using Ingestor.Settings;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Ingestor;

/// <summary>Registers ledger handlers.</summary>
public sealed class IngestorBuilder
{
    private static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(30);

    internal IngestorBuilder(IServiceCollection services) => Services = services;

    /// <summary>The app's services, for whatever a handler's constructor takes.</summary>
    public IServiceCollection Services { get; }

    /// <summary>
    /// Adds a handler. It is made anew for each ledger, in a service scope of its own, unless you have registered its
    /// type yourself.
    /// </summary>
    /// <param name="name">
    /// Names its stored cursor and state: 1 to 64 letters, digits, <c>-</c> and <c>_</c>. Under a new name it starts
    /// afresh.
    /// </param>
    /// <param name="filter">
    /// A query string of <c>/v1/events</c>, such as <c>name=transfer&amp;contract_id=C…</c>. Empty means all events.
    /// </param>
    /// <param name="start">Where it begins the first time. The default is the oldest ledger that is held.</param>
    /// <param name="passGaps">
    /// Whether it goes on past ledgers that the archive lacks, instead of waiting for them.
    /// </param>
    /// <param name="timeout">How long one ledger may take. The default is 30 seconds.</param>
    public IngestorBuilder AddHandler<THandler>(
        string name,
        string filter = "",
        StartAt start = default,
        bool passGaps = false,
        TimeSpan? timeout = null
    )
        where THandler : class, ILedgerHandler
    {
        if (!Consumer.IsName(name))
        {
            throw new ArgumentException($"'{name}' cannot name a handler: {Consumer.NameRule}.", nameof(name));
        }

        if (timeout <= TimeSpan.Zero || timeout > TimeSpan.FromDays(1))
        {
            throw new ArgumentOutOfRangeException(
                nameof(timeout),
                timeout,
                "It must be above zero, and at most a day."
            );
        }

        ThrowIfTaken(name);
        Services.AddSingleton<Consumer>(
            new Handler(
                name,
                ConsumerFilter.ForHandler(filter),
                start,
                passGaps,
                new(typeof(THandler), timeout ?? DefaultTimeout)
            )
        );
        Services.TryAddScoped<THandler>();
        return this;
    }

    private void ThrowIfTaken(string name)
    {
        var taken = Services
            .Where(service => !service.IsKeyedService)
            .Select(service => service.ImplementationInstance)
            .OfType<Consumer>()
            .FirstOrDefault(other => other.IsNamed(name));
        if (taken is Handler)
        {
            throw new ArgumentException($"There is a handler named '{taken.Name}' already.", nameof(name));
        }

        if (taken is not null)
        {
            var setting = $"WEBHOOKS__{taken.Name}__URL";
            throw new SettingsException(
                new(setting, $"{setting}: a handler is named {name} too; give the webhook another name")
            );
        }
    }
}
