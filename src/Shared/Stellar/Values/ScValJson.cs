using System.Text.Json;

namespace Ingestor.Stellar;

/// <summary>The JSON forms of a contract value, which docs/values.md defines.</summary>
internal enum ScValForm
{
    XdrJson,
    Plain,
    Itf,
}

/// <summary>Writes a contract value as JSON.</summary>
internal static class ScValJson
{
    /// <summary>
    /// Enough for the deepest value in any form (a contract instance takes four levels of JSON), inside an envelope.
    /// </summary>
    public const int MaxJsonDepth = (ScValScanner.MaxDepth * 4) + 64;

    /// <summary>
    /// Writes a value that <see cref="ScValScanner.FindError"/> accepted. The writer must allow
    /// <see cref="MaxJsonDepth"/>.
    /// </summary>
    public static void Write(Utf8JsonWriter json, ReadOnlySpan<byte> xdr, ScValForm form)
    {
        var reader = new XdrReader(xdr);
        switch (form)
        {
            case ScValForm.XdrJson:
                XdrJsonForm.Write(json, ref reader);
                break;
            case ScValForm.Plain:
                PlainForm.Write(json, ref reader);
                break;
            default:
                ItfForm.Write(json, ref reader);
                break;
        }
    }
}
