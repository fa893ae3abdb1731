namespace Ingestor.Stellar.Specs;

/// <summary>Names an event from its contract's spec.</summary>
internal static class SpecEvents
{
    /// <summary>
    /// Of the declarations that fit, takes the first that leaves the fewest topics and map keys unnamed.
    /// </summary>
    public static NamedEvent? Name(ContractSpec contract, ScVal[] topics, ScVal data)
    {
        NamedEvent? best = null;
        var fewestUnnamed = int.MaxValue;
        for (var index = 0; index < contract.Events.Count && fewestUnnamed > 0; index++)
        {
            var spec = contract.Events[index];
            if (
                !TopicsFit(spec, topics)
                || !FormatFits(spec, data)
                || ReadFields(spec, new SpecTypeChecker(contract.Types), topics, data) is not { } fields
            )
            {
                continue;
            }

            var unnamed = topics.Length - spec.TopicCount + UnnamedKeys(spec, data);
            if (unnamed < fewestUnnamed)
            {
                if (UnnamedKeys(spec, data) > 0)
                {
                    FurtherKeys.Add(fields, data, key =>
                        spec.Params.Any(field => !field.IsTopic && key.IsText(field.Utf8Name))
                    );
                }

                best = new NamedEvent(spec.Name, fields);
                fewestUnnamed = unnamed;
            }
        }

        return best;
    }

    private static bool TopicsFit(EventSpec spec, ScVal[] topics)
    {
        var fits = topics.Length >= spec.TopicCount;
        for (var index = 0; fits && index < spec.PrefixTopics.Length; index++)
        {
            fits = topics[index].IsText(spec.PrefixTopics[index]);
        }

        // Further topics are allowed, but no further address: in an older mint, with the admin first, it is the one
        // that the spec means.
        for (var index = spec.TopicCount; fits && index < topics.Length; index++)
        {
            fits = topics[index].Kind != ScValKind.Address;
        }

        return fits;
    }

    private static bool FormatFits(EventSpec spec, ScVal data) =>
        (spec.DataCount == 0 && data.IsVoid)
        || spec.DataFormat switch
        {
            EventDataFormat.SingleValue => spec.DataCount == 1,
            EventDataFormat.Vec => data.Kind == ScValKind.Vec && data.Children.Length == spec.DataCount,
            _ => data.Kind == ScValKind.Map,
        };

    private static List<KeyValuePair<string, ScVal>>? ReadFields(
        EventSpec spec,
        SpecTypeChecker checker,
        ScVal[] topics,
        ScVal data
    )
    {
        var fields = new List<KeyValuePair<string, ScVal>>(spec.Params.Length);
        var nextTopic = spec.PrefixTopics.Length;
        var nextItem = 0;
        foreach (var field in spec.Params)
        {
            var value = field.IsTopic
                ? topics[nextTopic++]
                : spec.DataFormat switch
                {
                    EventDataFormat.SingleValue => data,
                    EventDataFormat.Vec => data.Children[nextItem++],
                    _ => SpecTypeChecker.FieldOf(data, field),
                };
            if (value is null || !checker.Fits(value, field.Type))
            {
                return null;
            }

            fields.Add(new(field.Name, value));
        }

        return fields;
    }

    private static int UnnamedKeys(EventSpec spec, ScVal data) =>
        spec.DataFormat == EventDataFormat.Map
            ? (data.Children.Length / 2)
                - spec.Params.Count(field => !field.IsTopic && data.Find(field.Utf8Name) is not null)
            : 0;
}
