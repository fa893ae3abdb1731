namespace Ingestor.Simulation;

/// <summary>A JSON-RPC error to answer with.</summary>
internal sealed class RpcException(int code, string message, string? detail = null) : Exception(message)
{
    public int Code => code;

    public string? Detail => detail;

    public static RpcException BadRequest(string message) => new(-32600, message);

    public static RpcException BadParams(string message) => new(-32602, message);

    /// <summary>Parameters that do not even deserialize.</summary>
    public static RpcException Malformed(string detail) => new(-32602, "invalid parameters", detail);

    public static RpcException Internal(string message) => new(-32603, message);
}
