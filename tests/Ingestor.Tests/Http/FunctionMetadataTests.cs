using System.Text.Json.Nodes;
using Ingestor.Functions.Http;
using Ingestor.Tests.Support;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Template;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Tests.Http;

/// <summary>
/// The Functions host routes by the generated metadata, and by rules of its own that the standalone host would hide.
/// </summary>
public class FunctionMetadataTests
{
    private static readonly IInlineConstraintResolver Constraints = new ServiceCollection()
        .AddRouting()
        .BuildServiceProvider()
        .GetRequiredService<IInlineConstraintResolver>();

    private static readonly List<(string Name, JsonNode Trigger)> Functions =
    [
        .. Read("functions.metadata")
            .AsArray()
            .Select(function => (function!.Text("name")!, function!.Items("bindings")[0])),
    ];

    private static readonly List<(string Name, JsonNode Trigger)> HttpFunctions = Functions.FindAll(function =>
        function.Trigger.Text("type") == "httpTrigger"
    );

    [Fact]
    public void The_host_gets_the_functions_of_the_route_table_and_leaves_keys_to_the_app()
    {
        Assert.Equal(
            RouteTable
                .Routes.Select(route =>
                    $"{route.Function} {string.Join(',', route.Verbs)} {route.Template} ANONYMOUS".ToUpperInvariant()
                )
                .Order(),
            HttpFunctions
                .Select(function =>
                    $"{function.Name} {string.Join(',', function.Trigger.Items("methods"))} {function.Trigger["route"]} {function.Trigger["authLevel"]}".ToUpperInvariant()
                )
                .Order()
        );
        Assert.Distinct(Functions.Select(function => function.Name), StringComparer.OrdinalIgnoreCase);
    }

    [Fact]
    public void The_other_functions_are_the_two_timers_on_one_setting_and_the_queue() =>
        Assert.Equal(
            [
                "Follow timerTrigger %POLL_SCHEDULE%",
                "Poll timerTrigger %POLL_SCHEDULE%",
                "ReadHistory queueTrigger soroban-history",
            ],
            Functions
                .Except(HttpFunctions)
                .Select(function =>
                    $"{function.Name} {function.Trigger["type"]} {function.Trigger["schedule"] ?? function.Trigger["queueName"]}"
                )
                .Order()
        );

    [Fact]
    public void No_path_matches_two_routes_because_the_host_would_pick_by_name()
    {
        var routes = RouteTable
            .Routes.Where(route => !route.IsCatchAll)
            .Select(route => (Route: route, Template: TemplateParser.Parse(route.Template)))
            .ToList();

        // Two templates can share a path only where a parameter takes a word that the other spells out, or both take
        // any value.
        string[] values =
        [
            .. routes
                .SelectMany(route => route.Route.Path.Split('/'))
                .Where(word => word is [not '{', ..])
                .SelectMany(word => new[] { word, word.ToUpperInvariant() })
                .Distinct(),
            World.A,
            "1",
        ];
        foreach (var (route, template) in routes)
        {
            var paths = route
                .Path[1..]
                .Split('/')
                .Aggregate((IEnumerable<string>)[""], (starts, segment) =>
                    starts.SelectMany(start =>
                        (segment.StartsWith('{') ? values : [segment]).Select(value => $"{start}/{value}")
                    )
                )
                .Where(path => Matches(template, path))
                .ToList();
            var rivals = routes.FindAll(other =>
                other.Route != route
                && other.Route.Verbs.Intersect(route.Verbs).Any()
                && paths.Exists(path => Matches(other.Template, path))
            );

            Assert.NotEmpty(paths);
            Assert.True(
                rivals.Count == 0,
                $"{route.Function} shares a path with {string.Join(", ", rivals.Select(rival => rival.Route.Function))}."
            );
        }
    }

    [Fact]
    public void A_catch_all_sorts_after_every_function_that_shares_a_method_with_it() =>
        Assert.All(RouteTable.Routes.Where(route => route.IsCatchAll), catchAll =>
            Assert.Equal(
                catchAll,
                Assert.Single(RouteTable.Routes, route =>
                    route.Verbs.Intersect(catchAll.Verbs).Any()
                    && StringComparer.OrdinalIgnoreCase.Compare(route.Function, catchAll.Function) >= 0
                )
            )
        );

    [Fact]
    public void No_route_is_one_that_hangs_the_host_or_is_reserved_by_it() =>
        Assert.All(RouteTable.Routes, route => Assert.DoesNotMatch("(?i)^(/|admin|runtime|$)", route.Template));

    [Fact]
    public void Route_values_arrive_as_parameters_because_the_worker_may_route_differently() =>
        Assert.All(RouteTable.Routes.Where(route => !route.IsCatchAll), route =>
        {
            var parameters = route
                .Method.GetParameters()
                .Skip(1)
                .Where(parameter => parameter.ParameterType != typeof(CancellationToken));
            Assert.Equal(
                TemplateParser
                    .Parse(route.Template)
                    .Parameters.Where(parameter => !parameter.IsOptional)
                    .Select(parameter => $"String {parameter.Name}"),
                parameters.Select(parameter => $"{parameter.ParameterType.Name} {parameter.Name}")
            );
            Assert.Equal(typeof(Task), route.Method.ReturnType);
        });

    [Fact]
    public void Host_json_adds_no_prefix_downloads_no_bundle_and_lets_the_apps_logs_through()
    {
        var host = Read("host.json");

        Assert.Equal("", host["extensions"]!["http"]!.Text("routePrefix"));
        Assert.Null(host["extensionBundle"]);
        Assert.Equal(
            ("Debug", "Information"),
            (
                host["logging"]!["logLevel"]!.Text("Function.*.User"),
                host["logging"]!["logLevel"]!.Text("Host.Function.Console")
            )
        );
    }

    [Fact]
    public void Host_json_gives_an_instance_one_message_at_a_time_and_looks_every_two_seconds() =>
        Answers.AssertJson(
            """{"batchSize": 1, "newBatchThreshold": 0, "maxPollingInterval": "00:00:02"}""",
            Read("host.json")["extensions"]!["queues"]
        );

    [Fact]
    public void Host_json_hides_the_warning_that_the_queue_extension_logs_for_each_expected_404() =>
        Assert.Equal("Error", Read("host.json")["logging"]!["logLevel"]!.Text("Azure"));

    private static JsonNode Read(string file) =>
        JsonNode.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, file)))!;

    private static bool Matches(RouteTemplate template, string path)
    {
        var values = new RouteValueDictionary();
        return new TemplateMatcher(template, []).TryMatch(new PathString(path), values)
            && template
                .Parameters.Where(parameter => values.ContainsKey(parameter.Name!))
                .All(parameter =>
                    parameter.InlineConstraints.All(inline =>
                        Constraints
                            .ResolveConstraint(inline.Constraint)!
                            .Match(null, null, parameter.Name!, values, RouteDirection.IncomingRequest)
                    )
                );
    }
}
