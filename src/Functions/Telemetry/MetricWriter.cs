using System.Globalization;
using System.Text;

namespace Ingestor.Functions.Telemetry;

/// <summary>
/// Adds series to <c>/metrics</c>. Register one as a singleton. If storage fails it may throw, and its series are then
/// left out.
/// </summary>
internal interface IMetricSource
{
    Task WriteAsync(MetricWriter metrics, CancellationToken cancel);
}

/// <summary>
/// One scrape in the Prometheus text format. Series may come in any order: those of one name are kept together, as the
/// format demands.
/// </summary>
/// <remarks>
/// A client library would keep values in the process, and most of these are read from storage for each scrape.
/// </remarks>
internal sealed class MetricWriter(string prefix)
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    private readonly OrderedDictionary<string, StringBuilder> families = [];

    public void Gauge(
        string name,
        string help,
        double value,
        params ReadOnlySpan<(string Name, string Value)> labels
    ) => Append(Family(name, "gauge", help), name, value, labels);

    /// <param name="name">Ends in <c>_total</c>.</param>
    public void Counter(
        string name,
        string help,
        double value,
        params ReadOnlySpan<(string Name, string Value)> labels
    ) => Append(Family(name, "counter", help), name, value, labels);

    /// <param name="counts">
    /// How many values fell up to each bound and above the one before, and lastly above all bounds.
    /// </param>
    public void Histogram(
        string name,
        string help,
        IReadOnlyList<double> bounds,
        IReadOnlyList<long> counts,
        double sum,
        params ReadOnlySpan<(string Name, string Value)> labels
    )
    {
        var family = Family(name, "histogram", help);
        var total = 0L;
        foreach (var (index, count) in counts.Index())
        {
            total += count;
            Append(
                family,
                $"{name}_bucket",
                total,
                [
                    .. labels,
                    ("le", index < bounds.Count ? bounds[index].ToString(CultureInfo.InvariantCulture) : "+Inf"),
                ]
            );
        }

        Append(family, $"{name}_sum", sum, labels);
        Append(family, $"{name}_count", total, labels);
    }

    public byte[] ToUtf8() => Encoding.UTF8.GetBytes(string.Concat(families.Values));

    private StringBuilder Family(string name, string type, string help) =>
        families.TryGetValue(name, out var family)
            ? family
            : families[name] = new($"# HELP {prefix}_{name} {help}\n# TYPE {prefix}_{name} {type}\n");

    private void Append(
        StringBuilder family,
        string name,
        double value,
        ReadOnlySpan<(string Name, string Value)> labels
    )
    {
        family.Append(prefix).Append('_').Append(name);
        for (var i = 0; i < labels.Length; i++)
        {
            family
                .Append(i == 0 ? '{' : ',')
                .Append(labels[i].Name)
                .Append("=\"")
                .Append(Escape(labels[i].Value))
                .Append('"');
        }

        family.Append(CultureInfo.InvariantCulture, $"{(labels.IsEmpty ? "" : "}")} {value}\n");
    }

    private static string Escape(string text) =>
        text.Replace(@"\", @"\\", StringComparison.Ordinal)
            .Replace("\"", "\\\"", StringComparison.Ordinal)
            .Replace("\n", @"\n", StringComparison.Ordinal);
}
