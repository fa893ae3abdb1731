using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;

namespace Ingestor.Stellar;

/// <summary>
/// How to fill a user's record, class, struct or tuple: its widest public constructor, then its other settable
/// properties.
/// </summary>
internal sealed class RecordShape
{
    private static readonly ConcurrentDictionary<Type, RecordShape> Shapes = new();

    private readonly Type type;
    private readonly ConstructorInfo? constructor;
    private readonly Member[] members;

    private RecordShape(Type type)
    {
        this.type = type;
        constructor = type.GetConstructors().MaxBy(candidate => candidate.GetParameters().Length);
        var parameters = constructor?.GetParameters() ?? [];
        var nullability = new NullabilityInfoContext();
        members =
        [
            .. parameters.Select(parameter => new Member(
                parameter.Name!,
                nullability.Create(parameter),
                parameter.HasDefaultValue,
                Setter: null
            )),
            .. type.GetProperties(BindingFlags.Public | BindingFlags.Instance)
                .Where(property =>
                    property.GetSetMethod()?.GetParameters().Length == 1
                    && !parameters.Any(parameter => ScValBinder.SameName(parameter.Name!, property.Name))
                )
                .OrderBy(property => property.MetadataToken)
                .Select(property => new Member(
                    property.Name,
                    nullability.Create(property),
                    HasDefault: false,
                    property.SetMethod
                )),
        ];
    }

    public static RecordShape Of(Type type) => Shapes.GetOrAdd(type, static type => new RecordShape(type));

    public object Bind(ScVal value, string path)
    {
        if (
            members.Length == 0
            || type.IsAbstract
            || (constructor is null && !type.IsValueType)
            || type.IsAssignableTo(typeof(IEnumerable))
        )
        {
            throw ScValBinder.Failure(
                path,
                $"{type.Name} is not supported. Use an integer type, bool, string, an enum, an array, a list, a dictionary, ScVal, or a type with a public constructor and members to fill."
            );
        }

        if (value.Kind != ScValKind.Map && (value.Kind != ScValKind.Vec || value.Children.Length > members.Length))
        {
            throw ScValBinder.Failure(
                path,
                value.Mismatch($"a map, or a vec of at most {members.Length} items").Message
            );
        }

        var bound = members
            .Select((member, position) => BindMember(value, member, position, $"{path}.{member.Name}"))
            .ToArray();
        var result = constructor is null
            ? Activator.CreateInstance(type)!
            : Call(constructor, bound[..members.Count(member => member.Setter is null)]);
        foreach (var (member, argument) in members.Zip(bound).Where(pair => pair.Second != Type.Missing))
        {
            member.Setter?.Invoke(result, BindingFlags.DoNotWrapExceptions, binder: null, [argument], culture: null);
        }

        return result;
    }

    private static object Call(ConstructorInfo constructor, object?[] arguments) =>
        constructor.Invoke(BindingFlags.DoNotWrapExceptions, binder: null, arguments, culture: null);

    /// <summary>
    /// <see cref="Type.Missing"/> stands for a parameter's default, or for a property that is left as it is.
    /// </summary>
    private static object? BindMember(ScVal record, Member member, int position, string path)
    {
        var found =
            record.Kind == ScValKind.Vec
                ? record.Children.ElementAtOrDefault(position)
                : FindField(record.Children, member.Name);
        if (found is not null)
        {
            return ScValBinder.Bind(found, member.Nullability.Type, member.Nullability, path);
        }

        if (member.HasDefault || ScValBinder.IsNullable(member.Nullability.Type, member.Nullability))
        {
            return member.HasDefault || member.Setter is not null ? Type.Missing : null;
        }

        var held =
            record.Kind == ScValKind.Vec
                ? $"the vec has only {record.Children.Length} items"
                : $"the names are [{ScValParser.Excerpt(string.Join(", ", record.AsMap().Keys))}]";
        throw ScValBinder.Failure(path, $"There is no value for it: {held}. Make it nullable if it may be missing.");
    }

    private static ScVal? FindField(ScVal[] entries, string name)
    {
        for (var index = 0; index < entries.Length; index += 2)
        {
            if (
                entries[index].Kind is ScValKind.Symbol or ScValKind.String
                && ScValBinder.SameName(entries[index].AsString(), name)
            )
            {
                return entries[index + 1];
            }
        }

        return null;
    }

    /// <summary>A constructor's parameter, or a property with its setter.</summary>
    private sealed record Member(string Name, NullabilityInfo Nullability, bool HasDefault, MethodInfo? Setter);
}
