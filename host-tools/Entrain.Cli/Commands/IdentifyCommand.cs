using System.CommandLine;
using System.Text.Json.Nodes;
using Entrain.Cli.Printing;
using Entrain.Design.Synthesis;
using Entrain.Identification;
using Entrain.Identification.Logs;
using Entrain.Identification.Writing;
using Entrain.Lab.Fleet;
using Entrain.Lab.Live;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Cli.Commands;

internal sealed class IdentifyCommand : EntrainCommand
{
    private readonly Argument<string?> file = new("FILE")
    {
        Description = "The testbed file; with --log, only needed for --write.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<int?> id = new("--agent")
    {
        Description = "The motor's agent, when the file has more than one motor.",
        HelpName = "ID",
    };
    private readonly Option<bool> write = new("--write") { Description = "Put the result into the testbed file." };
    private readonly Option<string> folder = new("--out")
    {
        Description = "A new or empty folder for the plots and data; for a board, by default one under ./runs.",
        HelpName = "DIR",
    };
    private readonly Option<double?> friction = LogArguments.Number(
        "--friction",
        "VOLTS",
        "The friction, when it is known.",
        value => value >= 0,
        "from 0 up"
    );
    private readonly Option<bool> isVirtual = new("--virtual")
    {
        Description = "Use a virtual board, with the file's actual motor.",
    };
    private readonly Option<string> board = new("--board")
    {
        Description = "The board to use. It overrides the file.",
        HelpName = "NAME",
    };
    private readonly Option<double?> volts = LogArguments.Number(
        "--volts",
        "VOLTS",
        "The most that the motor is given; by default 80 % of its limit.",
        value => value is > 0 and < 1e6,
        "above 0"
    );
    private readonly BrokerOptions broker;
    private readonly LogArguments log;

    public IdentifyCommand()
        : base("identify", "Measure a motor's gain, time constant and friction, on a board or from a log.")
    {
        Add(file);
        Array.ForEach<Option>([id, write, folder, friction], Add);
        int firstForBoards = Options.Count;
        Array.ForEach<Option>([isVirtual, board, volts], Add);
        broker = new BrokerOptions(this);
        Option[] forBoards = [.. Options.Skip(firstForBoards)];
        log = new LogArguments(this);
        AddJsonOption();
        Validators.Add(result =>
        {
            bool Has(Option option) => result.GetResult(option) is { Implicit: false };
            string? path = result.GetResult(file)?.Tokens is [var token] ? token.Value : null;
            string? error =
                (path is null ? !Has(log.Log) : path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase))
                    ? "give a testbed FILE to drive a motor, or --log to fit a CSV file."
                : Has(isVirtual) && Has(board) ? "--virtual does not go with --board."
                : !Has(log.Log) ? null
                : Array.Find(forBoards, Has) is { } stray ? $"{stray.Name} does not go with --log."
                : path is null && (Has(write) || Has(id)) ? "--write and --agent need a testbed FILE."
                : null;
            if (error is not null)
            {
                result.AddError(error);
            }
        });
    }

    protected override JsonObject RefusalDocument(InputException refusal) =>
        new()
        {
            ["gain"] = null,
            ["tau_s"] = null,
            ["friction_v"] = null,
        };

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        Testbed? testbed = parsed.GetValue(file) is { } path ? TestbedReader.Load(path, unknownMotors: true) : null;
        AgentSpec? agent = testbed is null ? null : TestbedUpdate.Motor(testbed, parsed.GetValue(id));
        Data data = parsed.GetValue(log.Log) is { } csv
            ? Read(parsed, csv)
            : await MeasureAsync(parsed, testbed!, agent!, cancellation);
        MotorEstimate estimate = MotorIdentifier.Identify(data.Log, parsed.GetValue(friction));
        data.Folder?.Save(estimate, data.Title, data.Origin);
        Warn(data.Log.File, estimate.Warnings);

        // The figures are printed whatever becomes of the file.
        string? failure = null;
        try
        {
            if (parsed.GetValue(write) && data.Log.UnitsInDoubt)
            {
                throw new InputException(
                    testbed!.File,
                    [
                        new Problem(
                            "",
                            0,
                            "the file was not changed, because a unit of the log is a guess; "
                                + "give the option that the warning names"
                        ),
                    ]
                );
            }

            if (parsed.GetValue(write))
            {
                TestbedUpdate.Write(testbed!.File, agent!.Id, estimate, data.Source);
            }
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            failure = error.Message;
            Console.Error.WriteLine($"error: {failure}");
        }

        Print(parsed, estimate, data, agent, failure);
        return failure is not null || (data.Source != MotorSource.Log && !estimate.IsUsable)
            ? ExitCode.Failed
            : ExitCode.Success;
    }

    private Data Read(ParseResult parsed, string csv)
    {
        MotorLog rows = LogReader.Read(csv, log.Read(parsed));
        return new Data(
            rows,
            MotorSource.Log,
            parsed.GetValue(folder) is { } path ? EstimateFolder.Claim(path) : null,
            Path.GetFileName(csv),
            "From a log"
        );
    }

    private async Task<Data> MeasureAsync(
        ParseResult parsed,
        Testbed testbed,
        AgentSpec agent,
        CancellationToken cancellation
    )
    {
        string[] choice = parsed.GetValue(board) is { } name
            ? [name.Contains('=', StringComparison.Ordinal) ? name : $"{agent.Id}={name}"]
            : [];
        agent = BoardChoices.Apply(testbed with { Agents = [agent] }, choice, parsed.GetValue(isVirtual)).Agents[0];
        if (agent is { Virtual: true, Actual.Motor.Unknown: true })
        {
            throw new InputException(
                testbed.File,
                [
                    new Problem(
                        $"agent {agent.Id}",
                        agent.Line,
                        "a virtual board needs a motor to simulate; add, for example, actual.motor = { gain = 2.4, "
                            + "tau_s = 0.06, friction_v = 0.6 }"
                    ),
                ]
            );
        }

        Warn(testbed.File, testbed.Warnings);
        TestbedDesign trial = Trial.Design(testbed, agent, parsed.GetValue(volts));
        await using LiveLab lab = await LiveLab.OpenAsync(
            trial.Testbed,
            broker.Read(parsed),
            Console.Error.WriteLine,
            cancellation
        );
        if (
            agent.Board is null
            && testbed.Agents.FirstOrDefault(other => other.Board == lab.Seats[0].Board) is { } owner
        )
        {
            throw new InputException(
                $"the only free board, {owner.Board}, is agent {owner.Id}'s; "
                    + $"say which is agent {agent.Id}'s with --board"
            );
        }

        var saved = EstimateFolder.Claim(parsed.GetValue(folder), testbed);
        Interval range = trial.Agents[0].Spec.Limits.U[0];
        Console.Error.WriteLine(
            $"Driving agent {agent.Id} with {RunText.Number(range.Low)} to {RunText.Number(range.High)} V; "
                + $"Ctrl-C stops it. Recording to {saved.Log}"
        );

        var record = new TrialRecord(trial);
        var run = new LiveRun(lab, trial);
        RunOutcome outcome;
        using (var narrator = new LiveNarrator(trial.Testbed))
        {
            outcome = await run.RunAsync(record, narrator.Tell, cancellation);
        }

        RunFolder.Replace(saved.Log, record.Csv());
        if (run.Problems.Count > 0)
        {
            throw new InputException(
                "",
                [.. run.Problems.Select(problem => new Problem("", 0, Statuses.Printable(problem)))]
            );
        }

        return new Data(
            record.ToLog(outcome),
            lab.HasRealBoards ? MotorSource.Board : MotorSource.Virtual,
            saved,
            $"{testbed.Name}, agent {agent.Id}",
            lab.HasRealBoards ? $"Measured on board {lab.Seats[0].Board}" : "A simulated motor on a virtual board"
        );
    }

    private void Print(ParseResult parsed, MotorEstimate estimate, Data data, AgentSpec? agent, string? failure)
    {
        bool written = parsed.GetValue(write) && failure is null;
        if (WantsJson(parsed))
        {
            JsonObject document = EstimateJson.Of(estimate);
            document["page"] = data.Folder?.Page;
            document["written"] = written;
            if (failure is not null)
            {
                document["errors"] = new JsonArray(
                    new JsonObject
                    {
                        ["line"] = 0,
                        ["key"] = "",
                        ["cause"] = failure,
                    }
                );
            }

            PrintJson(document);
            return;
        }

        Console.WriteLine(EstimateText.Headline(estimate));
        foreach (
            (string name, string text) in EstimateText
                .Lines(estimate)
                .Concat(data.Folder is null ? [] : [("plots", data.Folder.Page)])
        )
        {
            Console.WriteLine($"  {name.PadRight(16)}{text}");
        }

        if (agent is not null && estimate.IsUsable && failure is null)
        {
            string what =
                estimate.Reversed && data.Source != MotorSource.Log
                    ? $"these figures and a change of {TestbedUpdate.InvertKey(agent)}"
                    : "these figures";
            Console.WriteLine(
                written
                    ? $"{parsed.GetValue(file)} now has {what}."
                    : $"--write puts {what} into {parsed.GetValue(file)}."
            );
        }
    }

    /// <param name="Origin">For the page.</param>
    private sealed record Data(MotorLog Log, MotorSource Source, EstimateFolder? Folder, string Title, string Origin);
}
