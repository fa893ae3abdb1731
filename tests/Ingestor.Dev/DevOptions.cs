namespace Ingestor.Dev;

/// <summary>The command line.</summary>
/// <param name="Settings">The settings that options stand for.</param>
internal sealed record DevOptions(Dictionary<string, string> Settings, bool Standalone, bool Help)
{
    public bool CheckDeployment { get; init; }

    public const string Usage = """
        Runs the Soroban Event Ingestor on this machine, with Azurite as its storage.

          dotnet run dev.cs                                     on a simulated network
          dotnet run dev.cs -- --rpc testnet --contract C...    on a real one

        Options:
          --rpc URL|testnet   The Stellar RPC to read (STELLAR_RPC_URL). Repeat it for fallbacks.
          --contract ID       A contract to watch (CONTRACT_IDS). Repeat it for more. Without it, all are watched.
          --port NUMBER       Where to listen (PORT). The default is 7071, and 0 takes a free one.
          --standalone        Do not use Azure Functions Core Tools, even if func is on the PATH.
          --check-deployment  Start nothing, and check the variables for a deployment to Azure. azd runs this.
          --help              Show this.

        Every other setting comes from the environment or from local.settings.json; see docs/settings.md.
        Options win over the environment, and the environment wins over the file.
        Each network has an archive of its own under .data. Delete its folder to start afresh.
        """;

    public static DevOptions Parse(string[] args)
    {
        var options = new DevOptions([], Standalone: false, Help: false);
        for (var rest = new Queue<string>(args); rest.TryDequeue(out var argument); )
        {
            var parts = argument.Split('=', 2);
            switch (parts[0])
            {
                case "--help" or "-h" or "-?" or "help":
                    return options with { Help = true };
                case "--standalone" when parts.Length == 1:
                    options = options with { Standalone = true };
                    break;
                case "--check-deployment" when parts.Length == 1:
                    options = options with { CheckDeployment = true };
                    break;
                case "--rpc":
                    Add("STELLAR_RPC_URL", Value("an RPC URL, or testnet"));
                    break;
                case "--contract":
                    Add("CONTRACT_IDS", Value("a contract id"));
                    break;
                case "--port":
                    options.Settings["PORT"] = Value("a number");
                    break;
                default:
                    // A stray word is not quoted: it could be a URL with a key in it.
                    var what = argument.StartsWith('-')
                        ? $"There is no option {parts[0]}"
                        : $"Argument {args.Length - rest.Count} belongs to no option";
                    throw new DevException(
                        $"{what}. The options are --rpc, --contract, --port, --standalone, --check-deployment and --help."
                    );
            }

            string Value(string wanted)
            {
                var value = parts.Length == 2 ? parts[1] : null;
                if (value is null)
                {
                    rest.TryDequeue(out value);
                }

                if (string.IsNullOrWhiteSpace(value) || value[0] == '-')
                {
                    throw new DevException($"{parts[0]} needs {wanted}.");
                }

                return value;
            }
        }

        return options;

        void Add(string name, string item) =>
            options.Settings[name] = options.Settings.TryGetValue(name, out var earlier) ? $"{earlier},{item}" : item;
    }
}
