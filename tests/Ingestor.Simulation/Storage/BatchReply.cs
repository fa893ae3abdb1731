using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

/// <summary>The reply to a batch. It is accepted as a whole, and each operation's outcome comes inside.</summary>
internal static class BatchReply
{
    /// <param name="outcomes">HTTP responses, as text.</param>
    public static Task SendAsync(HttpResponse response, IEnumerable<string> outcomes)
    {
        var parts = outcomes.Select(outcome =>
            $"--changesetresponse_0\nContent-Type: application/http\nContent-Transfer-Encoding: binary\n\n{outcome}\n"
        );
        response.StatusCode = 202;
        response.ContentType = "multipart/mixed; boundary=batchresponse_0";
        return response.WriteAsync(
            $"""
            --batchresponse_0
            Content-Type: multipart/mixed; boundary=changesetresponse_0

            {string.Concat(parts)}--changesetresponse_0--
            --batchresponse_0--

            """.ReplaceLineEndings("\r\n")
        );
    }
}
