using Ingestor.Functions.JsonRpc.Querying;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Functions.JsonRpc;

internal static class JsonRpcServices
{
    public static IServiceCollection AddJsonRpc(this IServiceCollection services) =>
        services
            .AddSingleton<JsonRpcServer>()
            .AddSingleton<GetEvents>()
            .AddSingleton<QueryEvents>()
            .AddSingleton<NodeMethods>()
            .AddSingleton<ArchiveWindow>();
}
