using System.Globalization;
using System.Text;

namespace Ingestor.Stellar;

/// <summary>The words and the escapes of XDR-JSON (SEP-51), for both directions.</summary>
internal static class XdrJsonText
{
    /// <summary>By <see cref="ScValKind"/>.</summary>
    public static readonly string[] Kinds =
    [
        "bool",
        "void",
        "error",
        "u32",
        "i32",
        "u64",
        "i64",
        "timepoint",
        "duration",
        "u128",
        "i128",
        "u256",
        "i256",
        "bytes",
        "string",
        "symbol",
        "vec",
        "map",
        "address",
        "contract_instance",
        "ledger_key_contract_instance",
        "ledger_key_nonce",
        "executable_tag",
    ];

    /// <summary>
    /// By number. The first, a contract's own error, has a free code; the others have one of <see cref="ErrorCodes"/>.
    /// </summary>
    public static readonly string[] ErrorTypes =
    [
        "contract",
        "wasm_vm",
        "context",
        "storage",
        "object",
        "crypto",
        "events",
        "budget",
        "value",
        "auth",
    ];

    public static readonly string[] ErrorCodes =
    [
        "arith_domain",
        "index_bounds",
        "invalid_input",
        "missing_value",
        "existing_value",
        "exceeded_limit",
        "invalid_action",
        "internal_error",
        "unexpected_type",
        "unexpected_size",
    ];

    private const string Controls = "\0\t\n\r\\";
    private const string ControlLetters = "0tnr\\";

    public static bool NeedsEscaping(ReadOnlySpan<byte> text) =>
        text.ContainsAnyExceptInRange((byte)' ', (byte)'~') || text.Contains((byte)'\\');

    public static string Escape(ReadOnlySpan<byte> text)
    {
        var escaped = new StringBuilder(text.Length);
        foreach (var next in text)
        {
            var control = Controls.IndexOf((char)next);
            if (control >= 0)
            {
                escaped.Append('\\').Append(ControlLetters[control]);
            }
            else if (next is >= (byte)' ' and <= (byte)'~')
            {
                escaped.Append((char)next);
            }
            else
            {
                escaped.Append(CultureInfo.InvariantCulture, $"\\x{next:x2}");
            }
        }

        return escaped.ToString();
    }

    /// <summary>Undoes <see cref="Escape"/>. Text beyond ASCII that was left unescaped is taken as UTF-8.</summary>
    public static byte[] Unescape(string text)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        var length = 0;
        for (var index = 0; index < bytes.Length; index++)
        {
            var next = bytes[index];
            if (next == '\\')
            {
                var escape = bytes.AsSpan(index + 1);
                if (!escape.IsEmpty && ControlLetters.IndexOf((char)escape[0]) is >= 0 and var control)
                {
                    next = (byte)Controls[control];
                    index += 1;
                }
                else if (
                    escape is [(byte)'x', _, not 0, ..]
                    && byte.TryParse(escape[1..3], NumberStyles.AllowHexSpecifier, null, out next)
                )
                {
                    index += 3;
                }
                else
                {
                    throw new FormatException(@"a backslash in XDR-JSON text must start \0, \t, \n, \r, \\ or \xNN");
                }
            }

            bytes[length++] = next;
        }

        return bytes[..length];
    }
}
