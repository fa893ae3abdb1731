using System.Collections;
using System.Numerics;
using System.Reflection;

namespace Ingestor.Stellar;

/// <summary>Turns contract values into users' own types. docs/values.md has the rules.</summary>
internal static class ScValBinder
{
    private static readonly Dictionary<Type, Func<ScVal, object>> Scalars = new()
    {
        [typeof(ScVal)] = value => value,
        [typeof(object)] = value => value,
        [typeof(bool)] = value => value.AsBool(),
        [typeof(string)] = value => value.Kind == ScValKind.Address ? value.AsAddress() : value.AsString(),
        [typeof(byte[])] = value => value.AsBytes(),
        [typeof(byte)] = value => value.AsInteger<byte>(),
        [typeof(sbyte)] = value => value.AsInteger<sbyte>(),
        [typeof(short)] = value => value.AsInteger<short>(),
        [typeof(ushort)] = value => value.AsInteger<ushort>(),
        [typeof(int)] = value => value.AsInt32(),
        [typeof(uint)] = value => value.AsUInt32(),
        [typeof(long)] = value => value.AsInt64(),
        [typeof(ulong)] = value => value.AsUInt64(),
        [typeof(Int128)] = value => value.AsInt128(),
        [typeof(UInt128)] = value => value.AsUInt128(),
        [typeof(BigInteger)] = value => value.AsBigInteger(),
        [typeof(decimal)] = value => value.AsInteger<decimal>(),
        [typeof(DateTimeOffset)] = value =>
            DateTimeOffset.UnixEpoch + Seconds(value, DateTimeOffset.MaxValue - DateTimeOffset.UnixEpoch),
        [typeof(DateTime)] = value => DateTime.UnixEpoch + Seconds(value, DateTime.MaxValue - DateTime.UnixEpoch),
        [typeof(TimeSpan)] = value => Seconds(value, TimeSpan.MaxValue),
    };

    public static T Bind<T>(ScVal value) => (T)Bind(value, typeof(T), nullability: null, NameOf(typeof(T)))!;

    /// <summary>Binds named values, such as an event's fields, as if they were a map.</summary>
    public static T Bind<T>(IEnumerable<KeyValuePair<string, ScVal>> fields) =>
        Bind<T>(ScVal.Map(fields.Select(field => (ScVal.String(field.Key), field.Value))));

    /// <summary><paramref name="path"/> says where in the user's type the value goes, for errors.</summary>
    public static object? Bind(ScVal value, Type type, NullabilityInfo? nullability, string path)
    {
        if (value.IsVoid && IsNullable(type, nullability))
        {
            return null;
        }

        type = Nullable.GetUnderlyingType(type) ?? type;
        if (Scalars.TryGetValue(type, out var read))
        {
            return At(path, () => read(value));
        }

        if (type.IsEnum)
        {
            return At(path, () => BindEnum(value, type));
        }

        var arguments = type.IsArray ? [type.GetElementType()!] : type.GenericTypeArguments;
        if (arguments.Length == 1 && (type.IsArray || type.IsAssignableFrom(typeof(List<>).MakeGenericType(arguments))))
        {
            return BindList(
                At(path, value.AsList),
                type.IsArray,
                arguments[0],
                nullability?.ElementType ?? nullability?.GenericTypeArguments[0],
                path
            );
        }

        return arguments.Length == 2 && type.IsAssignableFrom(typeof(Dictionary<,>).MakeGenericType(arguments))
            ? BindDictionary(At(path, value.AsMap), arguments, nullability?.GenericTypeArguments[1], path)
            : RecordShape.Of(type).Bind(value, path);
    }

    /// <summary>
    /// A reference type counts only where a member's declaration says so: a type argument's <c>?</c> is gone at run
    /// time.
    /// </summary>
    public static bool IsNullable(Type type, NullabilityInfo? nullability) =>
        Nullable.GetUnderlyingType(type) is not null || nullability?.WriteState == NullabilityState.Nullable;

    /// <summary>Whether two names are equal but for letter case and underscores.</summary>
    public static bool SameName(string left, string right) =>
        string.Equals(left.Replace("_", null), right.Replace("_", null), StringComparison.OrdinalIgnoreCase);

    public static InvalidOperationException Failure(string path, string cause, Exception? inner = null) =>
        new($"Cannot bind {path}. {cause}", inner);

    private static string NameOf(Type type) => (Nullable.GetUnderlyingType(type) ?? type).Name.Split('`')[0];

    private static T At<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException error)
        {
            throw Failure(path, error.Message, error);
        }
    }

    private static TimeSpan Seconds(ScVal value, TimeSpan most) =>
        value.AsBigInteger() is { Sign: >= 0 } seconds && seconds <= most.Ticks / TimeSpan.TicksPerSecond
            ? TimeSpan.FromSeconds((long)seconds)
            : throw value.Mismatch("a number of seconds that .NET's time types can hold");

    /// <summary>
    /// A contract's enum is a number, and a union's case without values is a vec that holds only its name.
    /// </summary>
    private static object BindEnum(ScVal value, Type type)
    {
        var names = Enum.GetNames(type);
        var label = value is { Kind: ScValKind.Vec, Children: [var only] } ? only : value;
        var name = label.Kind is ScValKind.Symbol or ScValKind.String
            ? names.FirstOrDefault(name => SameName(name, label.AsString()))
            : names.FirstOrDefault(name =>
                ScIntegers.SizeOf(value.Kind) > 0 && Enum.Format(type, Enum.Parse(type, name), "D") == value.ToString()
            );
        return Enum.Parse(
            type,
            name ?? throw value.Mismatch($"the name or number of one of {string.Join(", ", names)}")
        );
    }

    private static IList BindList(
        IReadOnlyList<ScVal> values,
        bool asArray,
        Type itemType,
        NullabilityInfo? nullability,
        string path
    )
    {
        var items = Array.CreateInstance(itemType, values.Count);
        for (var index = 0; index < values.Count; index++)
        {
            items.SetValue(Bind(values[index], itemType, nullability, $"{path}[{index}]"), index);
        }

        return asArray ? items : (IList)Activator.CreateInstance(typeof(List<>).MakeGenericType(itemType), [items])!;
    }

    private static IDictionary BindDictionary(
        IReadOnlyDictionary<ScVal, ScVal> entries,
        Type[] types,
        NullabilityInfo? nullability,
        string path
    )
    {
        var dictionary = (IDictionary)Activator.CreateInstance(typeof(Dictionary<,>).MakeGenericType(types))!;
        foreach (var (key, value) in entries)
        {
            var place = $"{path}[{ScValParser.Excerpt(key.ToString())}]";
            var bound = Bind(key, types[0], nullability: null, place);
            if (bound is null || dictionary.Contains(bound))
            {
                throw Failure(
                    place,
                    "The key is void, or equals another key once it is bound. Use ScVal as the key type."
                );
            }

            dictionary[bound] = Bind(value, types[1], nullability, place);
        }

        return dictionary;
    }
}
