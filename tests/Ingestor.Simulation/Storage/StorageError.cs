using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

/// <summary>An error as Azure Storage sends it.</summary>
internal sealed record StorageError(int Status, string Code, string Message)
{
    private const string JsonType = "application/json;odata=minimalmetadata;streaming=true;charset=utf-8";

    public Task SendAsync(HttpResponse response, StorageRequest request)
    {
        // A write that landed keeps the status that storage gave it.
        request.Status = request.Status == 0 ? Status : request.Status;
        request.End();
        if (request.IsBlob || request.IsQueue)
        {
            response.StatusCode = Status;
            response.ContentType = "application/xml";
            response.Headers["x-ms-error-code"] = Code;
            return response.WriteAsync($"<Error><Code>{Code}</Code><Message>{Message}</Message></Error>");
        }

        if (request.Kind != StorageRequestKind.Batch || Status != 400)
        {
            response.StatusCode = Status;
            response.ContentType = JsonType;
            response.Headers["x-ms-error-code"] = Code;
            return response.WriteAsync(Json(Message));
        }

        return BatchReply.SendAsync(
            response,
            [$"HTTP/1.1 400 Bad Request\nContent-Type: {JsonType}\n\n{Json($"0:{Message}")}"]
        );
    }

    private string Json(string message) =>
        $$$$"""{"odata.error":{"code":"{{{{Code}}}}","message":{"lang":"en-US","value":"{{{{message}}}}"}}}""";
}
