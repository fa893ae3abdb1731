namespace Ingestor.Stellar.LedgerMeta;

/// <summary>Bytes that are no ledger, or none that this release can read. The message names the cause.</summary>
internal sealed class BadLedgerException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <param name="reader">One that has failed.</param>
    /// <param name="subject">What it was reading.</param>
    public static BadLedgerException For(in XdrReader reader, string subject)
    {
        var advice = reader.MetUnknownKind
            ? "; unless it is damaged, upgrade to a release that knows its protocol"
            : "";
        return new($"{subject} cannot be read: {reader.Error}{advice}");
    }

    /// <inheritdoc cref="For"/>
    public static void ThrowIfFailed(in XdrReader reader, string subject)
    {
        if (reader.Error is not null)
        {
            throw For(reader, subject);
        }
    }
}
