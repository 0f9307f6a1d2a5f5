using System.CommandLine;
using System.Text.Json.Nodes;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Testbeds;

namespace Entrain.Cli.Commands;

internal sealed class StopCommand : EntrainCommand
{
    private readonly BrokerOptions broker;

    public StopCommand()
        : base(
            "stop",
            "Stop every motor on the broker; without --broker, on every broker that your commands on this PC are using."
        )
    {
        broker = new BrokerOptions(this, canListen: false);
        AddJsonOption();
    }

    protected override bool WindsDown => true;

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        IReadOnlyList<KnownBroker> brokers = BrokerDirectory.Find(broker.Read(parsed));
        if (brokers.Count == 0)
        {
            throw new InputException(
                "no run is under way on this PC, so nothing was stopped; for boards elsewhere, give --broker HOST:PORT"
            );
        }

        StopResult result = await StopCall.MakeAsync(brokers, cancellation);
        if (WantsJson(parsed))
        {
            JsonObject document = Document(result);
            document["errors"] = new JsonArray([
                .. result.Failures.Select(cause => new JsonObject
                {
                    ["line"] = 0,
                    ["key"] = "",
                    ["cause"] = cause,
                }),
            ]);
            PrintJson(document);
        }
        else
        {
            Console.WriteLine(
                result.Stopped.Count > 0 ? $"Stopped: {string.Join(", ", result.Stopped)}"
                : result.Failures.Count > 0 ? "Nothing is known to have stopped."
                : "No board answered."
            );
        }

        if (result.Offline.Count > 0)
        {
            Console.Error.WriteLine(
                $"Offline, and so not told: {string.Join(", ", result.Offline)}. "
                    + "One that is still driving turns off when its lease ends."
            );
        }

        string[] errors =
        [
            .. result.Failures,
            .. result.Silent.Select(board =>
                $"board {board} did not answer the stop; if it is driving, it turns off when its lease ends"
            ),
        ];
        Array.ForEach(errors, error => Console.Error.WriteLine($"error: {error}"));
        return errors.Length > 0 ? ExitCode.Failed : ExitCode.Success;
    }

    protected override JsonObject RefusalDocument(InputException refusal) => Document(new StopResult([], [], [], []));

    private static JsonObject Document(StopResult result)
    {
        static JsonArray Names(IEnumerable<string> boards) => new([.. boards.Select(board => JsonValue.Create(board))]);
        return new JsonObject
        {
            ["stopped"] = Names(result.Stopped),
            ["silent"] = Names(result.Silent),
            ["offline"] = Names(result.Offline),
        };
    }
}
