using System.Reflection;
using Microsoft.AspNetCore.Routing.Patterns;

namespace Ingestor.Functions.Http;

/// <summary>Which key a route takes.</summary>
internal enum Access
{
    /// <summary><c>API_KEY</c>, if that is set. A route is this unless it says otherwise.</summary>
    Data,
    Public,
    Admin,
}

[AttributeUsage(AttributeTargets.Method)]
internal sealed class AccessAttribute(Access access) : Attribute
{
    public Access Access => access;
}

/// <summary>One HTTP function.</summary>
internal sealed record HttpRoute(
    string Function,
    string Template,
    IReadOnlyList<string> Verbs,
    Access Access,
    MethodInfo Method
)
{
    /// <summary>The template without its constraints, such as <c>/v1/events/{contractId}</c>.</summary>
    public string Path { get; } =
        "/"
        + string.Join(
            '/',
            RoutePatternFactory
                .Parse(Template)
                .PathSegments.Select(segment =>
                    segment.Parts[0] switch
                    {
                        RoutePatternParameterPart { IsOptional: true } => "",
                        RoutePatternParameterPart parameter => $"{{{parameter.Name}}}",
                        var literal => ((RoutePatternLiteralPart)literal).Content,
                    }
                )
        );

    /// <summary>Whether it matches every path, as those for preflights and for unknown routes do.</summary>
    public bool IsCatchAll => Template.StartsWith("{*", StringComparison.Ordinal);

    /// <summary>The unversioned aliases that SorobanPulse's clients use.</summary>
    public bool IsDeprecated => Template.StartsWith("events", StringComparison.Ordinal);
}

/// <summary>The attributes on the functions are the one route table, for both hosts.</summary>
internal static class RouteTable
{
    public static IReadOnlyList<HttpRoute> Routes { get; } =
    [
        .. from type in typeof(RouteTable).Assembly.GetTypes()
        where type.Name.EndsWith("Functions", StringComparison.Ordinal)
        from method in type.GetMethods()
        let function = method.GetCustomAttribute<FunctionAttribute>()
        where function is not null
        from trigger in method.GetParameters()[0].GetCustomAttributes<HttpTriggerAttribute>()
        select new HttpRoute(
            function.Name,
            trigger.Route!,
            [.. trigger.Methods!.Select(verb => verb.ToUpperInvariant())],
            method.GetCustomAttribute<AccessAttribute>()?.Access ?? Access.Data,
            method
        ),
    ];

    public static HttpRoute Of(string function) => Routes.First(route => route.Function == function);
}
