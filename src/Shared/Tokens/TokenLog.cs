using Microsoft.Extensions.Logging;

namespace Ingestor.Tokens;

internal static partial class TokenLog
{
    [LoggerMessage(Message = "Tokens could not be looked up, and will be tried again. {Cause}")]
    public static partial void TokensFailed(this ILogger log, LogLevel level, string cause, Exception? bug);

    [LoggerMessage(
        LogLevel.Information,
        "simulateTransaction failed, so some tokens lack their symbol, name or decimals until a later try. {Cause}"
    )]
    public static partial void SimulationFailed(this ILogger log, string cause);

    [LoggerMessage(
        LogLevel.Warning,
        "The archive has no room for the metadata of {Tokens} more tokens. Their events and transfers are stored"
    )]
    public static partial void NoRoomForTokens(this ILogger log, int tokens);
}
