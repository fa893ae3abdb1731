using System.Security.Cryptography;
using System.Text;
using static Ingestor.Simulation.JsonText;

namespace Ingestor.Simulation;

/// <summary>What a contract runs: Wasm, the built-in asset contract, or Wasm that another contract names.</summary>
public sealed class Executable
{
    private Executable(Xdr xdr, JsonText json, params Val[] topic) =>
        (Xdr, Json, Topic) = (xdr.ToArray(), json, Val.Vec(topic));

    public static Executable Asset { get; } = new(new Xdr().U32(1), "stellar_asset", Val.Symbol("StellarAsset"));

    /// <summary>Null unless it is Wasm.</summary>
    public byte[]? Code { get; private init; }

    /// <summary>In hex. Null unless it is Wasm.</summary>
    public string? WasmHash { get; private init; }

    internal byte[] Xdr { get; }

    internal JsonText Json { get; }

    /// <summary>How an <c>executable_update</c> event names it.</summary>
    internal Val Topic { get; }

    public static Executable FromSpec(SpecBuilder spec) => FromSpec(spec.ToArray());

    /// <summary>A valid module with a memory, a section of metadata, and these bytes as its spec.</summary>
    public static Executable FromSpec(byte[] spec) =>
        FromWasm([
            .. "\0asm"u8,
            1,
            0,
            0,
            0,
            5,
            3,
            1,
            0,
            1,
            .. CustomSection("contractenvmetav0", new Xdr().U32(0).U32(23).U32(0).ToArray()),
            .. CustomSection("contractspecv0", spec),
        ]);

    /// <summary>Any bytes as the contract's code, valid or not.</summary>
    public static Executable FromWasm(byte[] code)
    {
        var hash = SHA256.HashData(code);
        var hex = Convert.ToHexStringLower(hash);
        return new(new Xdr().U32(0).Raw(hash), At("wasm", hex), Val.Symbol("Wasm"), Val.Bytes(hash))
        {
            Code = code,
            WasmHash = hex,
        };
    }

    /// <summary>Whatever Wasm the owner keeps under the tag; see <see cref="SimContracts.SetReference"/>.</summary>
    public static Executable ExternalRef(string owner, string tag) =>
        new(
            new Xdr().U32(2).Address(owner).Text(tag),
            At(
                "external_ref",
                Fields(("executable_owner", owner), ("tag", new JsonText(Val.Quote(Encoding.UTF8.GetBytes(tag)))))
            ),
            Val.Symbol("ExternalRef"),
            Val.Struct(("owner", Val.Address(owner)), ("tag", Val.String(tag)))
        );

    /// <summary>The value of a contract's instance entry.</summary>
    public Val Instance(params (Val Key, Val Value)[] storage) => Val.Instance(Xdr, Json.Text, storage);

    private static byte[] CustomSection(string name, byte[] content)
    {
        byte[] body = [(byte)name.Length, .. Encoding.ASCII.GetBytes(name), .. content];
        using var section = new MemoryStream();
        using var writer = new BinaryWriter(section);
        writer.Write((byte)0);
        writer.Write7BitEncodedInt(body.Length);
        writer.Write(body);
        return section.ToArray();
    }
}
