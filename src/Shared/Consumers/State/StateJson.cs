using System.Buffers;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Ingestor.Consumers.Storage;

namespace Ingestor.Consumers.State;

/// <summary>
/// The stored form of a handler's values. Wide numbers are strings, as in the plain form of events, because JavaScript
/// would round them.
/// </summary>
internal static class StateJson
{
    private const int PageRows = 1000;

    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,

        // Else a tuple would be stored as {}, without a word.
        IncludeFields = true,
        Converters =
        {
            new JsonStringEnumConverter(),
            new AsText<long>(),
            new AsText<ulong>(),
            new AsText<Int128>(),
            new AsText<UInt128>(),
            new AsText<BigInteger>(),
            new AsText<decimal>(),
        },
    };

    public static string Write<T>(T value) => JsonSerializer.Serialize(value, Options);

    public static async Task<T?> GetAsync<T>(this StateView state, string key, CancellationToken cancel) =>
        await state.GetAsync(StateKey.Of(key), cancel) is { } json ? Read<T>(key, json) : default;

    public static IAsyncEnumerable<KeyValuePair<string, T>> ListAsync<T>(
        this StateView state,
        string prefix,
        CancellationToken cancel
    ) =>
        state
            .ListAsync(StateKey.Of(prefix), null, PageRows, cancel)
            .Select(entry => KeyValuePair.Create(entry.Key.Text, Read<T>(entry.Key.Text, entry.Json!)));

    private static T Read<T>(string key, string json)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(json, Options)!;
        }
        catch (JsonException wrong)
        {
            throw new InvalidOperationException(
                $"The state under '{key}' is no {typeof(T).Name}; if its type has changed, replay the handler. {wrong.Message}",
                wrong
            );
        }
    }

    private sealed class AsText<T> : JsonConverter<T>
        where T : struct, INumber<T>
    {
        // A number is taken too, so that a member can grow from int to long.
        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            T.TryParse(
                reader.TokenType == JsonTokenType.Number
                    ? Encoding.UTF8.GetString(
                        reader.HasValueSequence ? reader.ValueSequence.ToArray() : reader.ValueSpan
                    )
                    : reader.GetString(),
                CultureInfo.InvariantCulture,
                out var number
            )
                ? number
                : throw new JsonException();

        public override T ReadAsPropertyName(
            ref Utf8JsonReader reader,
            Type typeToConvert,
            JsonSerializerOptions options
        ) => Read(ref reader, typeToConvert, options);

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.ToString(null, CultureInfo.InvariantCulture));

        public override void WriteAsPropertyName(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
            writer.WritePropertyName(value.ToString(null, CultureInfo.InvariantCulture));
    }
}
