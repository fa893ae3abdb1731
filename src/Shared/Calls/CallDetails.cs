using System.Text;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;

namespace Ingestor.Calls;

/// <summary>The key of an entry of contract data.</summary>
/// <param name="Owner">A contract, or the account whose nonce this is.</param>
internal sealed record DataKey(ScAddress Owner, bool IsTemporary, ScVal Key)
{
    public string Durability => IsTemporary ? "temporary" : "persistent";
}

/// <summary>
/// A ledger key in a footprint: one of contract data, or else any other as XDR-JSON.
/// </summary>
internal sealed record FootprintKey(DataKey? Data, string? Json);

internal sealed record Footprint(IReadOnlyList<FootprintKey> ReadOnly, IReadOnlyList<FootprintKey> ReadWrite);

/// <summary>An entry that a call wrote. A value is <c>null</c> where the entry did not exist.</summary>
internal sealed record DataChange(DataKey Key, ScVal? Before, ScVal? After);

/// <summary>Why a part of a transaction was not understood, and the whole transaction as JSON.</summary>
internal sealed record Undecoded(string Cause, string Json);

/// <summary>
/// All of a call that the archive does not search by. Values are kept as XDR, so every RPC version gives the same
/// bytes. A part is <c>null</c> if it was not understood, and the return value also if the call failed.
/// </summary>
internal sealed record CallDetails(
    IReadOnlyList<ScVal>? Args,
    ScVal? ReturnValue,
    Footprint? Footprint,
    IReadOnlyList<DataChange>? Changes,
    Undecoded? Undecoded
)
{
    private const uint Version = 1;

    public static CallDetails Of(ChainEvent call)
    {
        var reader = new XdrReader(call.Value.Bytes);
        reader.Expect(Version, "its version");
        var args = reader.ReadBool() ? reader.ReadEach(ReadValue) : null;
        var returnValue = ReadOptional(ref reader);
        var footprint = reader.ReadBool() ? ReadFootprint(ref reader) : null;
        var changes = reader.ReadBool() ? reader.ReadEach(ReadChange) : null;
        var undecoded = reader.ReadBool() ? new Undecoded(ReadText(ref reader), ReadText(ref reader)) : null;
        reader.ExpectEnd();
        return reader.Error is null
            ? new CallDetails(args, returnValue, footprint, changes, undecoded)
            : throw new StorageException($"the stored call {call.TxHash} cannot be read: {reader.Error}");
    }

    public byte[] ToBytes()
    {
        var writer = new XdrWriter().UInt32(Version);
        Optional(Args, args => List(args, Value));
        Optional(ReturnValue, Value);
        Optional(Footprint, footprint =>
            Array.ForEach([footprint.ReadOnly, footprint.ReadWrite], keys => List(keys, AnyKey))
        );
        Optional(Changes, changes => List(changes, Change));
        Optional(Undecoded, undecoded => Array.ForEach([undecoded.Cause, undecoded.Json], Text));
        return writer.ToArray();

        void Value(ScVal value) => writer.Variable(value.Xdr.Span);

        void Text(string text) => writer.Variable(Encoding.UTF8.GetBytes(text));

        void Key(DataKey key) => key.Owner.WriteTo(writer).Bool(key.IsTemporary).Variable(key.Key.Xdr.Span);

        void AnyKey(FootprintKey key)
        {
            Optional(key.Data, Key);
            if (key.Data is null)
            {
                Text(key.Json!);
            }
        }

        void Change(DataChange change)
        {
            Key(change.Key);
            Optional(change.Before, Value);
            Optional(change.After, Value);
        }

        void Optional<T>(T? part, Action<T> write)
            where T : class
        {
            writer.Bool(part is not null);
            if (part is not null)
            {
                write(part);
            }
        }

        void List<T>(IReadOnlyList<T> items, Action<T> write)
        {
            writer.UInt32((uint)items.Count);
            foreach (var item in items)
            {
                write(item);
            }
        }
    }

    private static ScVal ReadValue(ref XdrReader reader) => ScVal.FromXdr(reader.ReadVariable());

    private static ScVal? ReadOptional(ref XdrReader reader) => reader.ReadBool() ? ReadValue(ref reader) : null;

    private static string ReadText(ref XdrReader reader) => Encoding.UTF8.GetString(reader.ReadVariable());

    private static DataKey ReadKey(ref XdrReader reader) =>
        new(ScAddress.Read(ref reader), reader.ReadBool(), ReadValue(ref reader));

    private static FootprintKey ReadFootprintKey(ref XdrReader reader) =>
        reader.ReadBool() ? new(ReadKey(ref reader), null) : new(null, ReadText(ref reader));

    private static Footprint ReadFootprint(ref XdrReader reader) =>
        new(reader.ReadEach(ReadFootprintKey), reader.ReadEach(ReadFootprintKey));

    private static DataChange ReadChange(ref XdrReader reader) =>
        new(ReadKey(ref reader), ReadOptional(ref reader), ReadOptional(ref reader));
}
