using System.CommandLine;
using System.Text.Json.Nodes;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Cli.Commands;

internal sealed class BoardsCommand : EntrainCommand
{
    private const double ProbeS = 2;
    private const int MaxCellLength = 48;

    private readonly BrokerOptions broker;

    public BoardsCommand()
        : base(
            "boards",
            "List the boards on the broker; without --broker, on every broker that your commands on this PC are using."
        )
    {
        broker = new BrokerOptions(this);
        AddJsonOption();
    }

    protected override bool WindsDown => true;

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        BrokerSettings settings = broker.Read(parsed);
        await using BrokerSession? own = settings.Listen is null
            ? null
            : await BrokerSession.OpenAsync(settings, needsBoards: true, Console.Error.WriteLine);
        BrokerEndpoint[] brokers = own is null
            ? [.. BrokerDirectory.Find(settings).Select(known => known.Endpoint())]
            : [own.Endpoint];
        if (brokers.Length == 0)
        {
            Console.Error.WriteLine(
                "No broker is in use on this PC; give --broker HOST:PORT, "
                    + "or start one for the boards with 'entrain broker'."
            );
        }
        else if (own is not null)
        {
            Console.Error.WriteLine($"Waiting {Survey.ReconnectS} s for boards to connect");
        }

        SurveyedBoard[] boards =
        [
            .. (
                await Task.WhenAll(
                    brokers.Select(each =>
                        Survey.TakeAsync(each, own is null ? ProbeS : Survey.ReconnectS, cancellation)
                    )
                )
            ).SelectMany(found => found),
        ];
        if (WantsJson(parsed))
        {
            PrintJson(new JsonObject { ["boards"] = new JsonArray([.. boards.Select(Describe)]) });
        }
        else
        {
            Print(boards);
        }

        foreach (SurveyedBoard board in boards.Where(board => board.IsClash))
        {
            Console.Error.WriteLine($"warning: board {board.Name} {NameWatch.Clash}");
        }

        return ExitCode.Success;
    }

    protected override JsonObject RefusalDocument(InputException refusal) => new() { ["boards"] = new JsonArray() };

    private static JsonObject Describe(SurveyedBoard board) =>
        new()
        {
            ["name"] = board.Name,
            ["online"] = board.Answers,
            ["kind"] = board.Status.Kind,
            ["version"] = board.Status.Version,
            ["protocol"] = board.Status.Protocol,
            ["compatible"] = board.IsCompatible,
            ["state"] = board.StateName,
            ["name_clash"] = board.IsClash,
            ["cause"] = board.Status.CauseName,
            ["run"] = board.Status.Run,
            ["agent"] = board.Status.Agent,
            ["clock_error_s"] = board.ClockErrorS,
            ["round_trip_s"] = board.RoundTripS(0.5),
            ["round_trip_max_s"] = board.RoundTripS(1),
            ["loss"] = board.Loss,
        };

    private static void Print(SurveyedBoard[] boards)
    {
        List<string[]> rows =
        [
            ["board", "kind", "version", "state", "clock error", "round trip", "slowest", "loss"],
            .. boards.Select(Row),
        ];
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        Console.WriteLine(
            boards.Length == 0
                ? "No boards."
                : string.Join(
                    Environment.NewLine,
                    rows.Select(row =>
                        string.Join("  ", row.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd()
                    )
                )
        );
    }

    private static string[] Row(SurveyedBoard board)
    {
        BoardStatus status = board.Status;
        string state =
            board.StateName
            + (board.Answers && !board.IsClash, status.State) switch
            {
                (true, NodeState.Running or NodeState.Configured) => $" as agent {status.Agent}",
                (true, NodeState.Fault or NodeState.Stopped) => $" ({status.CauseName})",
                _ => "",
            };
        string[] cells =
        [
            board.Name,
            status.Kind,
            status.Version + (board.IsCompatible ? "" : $" (incompatible: protocol {status.Protocol})"),
            state,
            RunText.Duration(board.ClockErrorS),
            RunText.Duration(board.RoundTripS(0.5)),
            RunText.Duration(board.RoundTripS(1)),
            board.Loss is double loss ? $"{100 * loss:0} %" : "",
        ];
        return
        [
            .. cells.Select(cell =>
                Statuses.Printable(cell.Length > MaxCellLength ? cell[..MaxCellLength] + "..." : cell)
            ),
        ];
    }
}
