using Microsoft.Azure.Functions.Worker.Extensions.Abstractions;

// The Functions host loads this extension at every start, with or without history, on libraries of its own. So the
// version is named here, and not left to the worker package for queues: that can resolve to 5.3.10, which needs the
// libraries of .NET 10 and stops a host that lacks them.
[assembly: ExtensionInformation("Microsoft.Azure.WebJobs.Extensions.Storage.Queues", "5.3.3")]

namespace Ingestor.Functions.History;

/// <summary>The host's Storage queue trigger. The build takes the binding's type from the name of this class.</summary>
[AttributeUsage(AttributeTargets.Parameter)]
internal sealed class QueueTriggerAttribute(string queueName) : TriggerBindingAttribute
{
    public string QueueName => queueName;
}
