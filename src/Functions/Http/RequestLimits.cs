using Ingestor.Queries;

namespace Ingestor.Functions.Http;

/// <summary>How large a request may be.</summary>
internal static class RequestLimits
{
    public const int MaxQueryBytes = 16 << 10;
    public const int MaxBodyBytes = 512 << 10;

    public static void Check(HttpRequest request)
    {
        // The length counts the question mark.
        if (request.QueryString.Value?.Length > MaxQueryBytes + 1)
        {
            throw new BadParameterException($"the query string is over the limit of {MaxQueryBytes >> 10} KiB");
        }

        if (request.ContentLength > MaxBodyBytes)
        {
            throw BodyTooLarge();
        }
    }

    public static HttpError BodyTooLarge() =>
        new(StatusCodes.Status413PayloadTooLarge, $"the request body is over the limit of {MaxBodyBytes >> 10} KiB");
}
