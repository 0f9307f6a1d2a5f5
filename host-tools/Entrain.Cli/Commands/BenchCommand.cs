using System.CommandLine;
using System.CommandLine.Parsing;
using Entrain.Cli.Printing;
using Entrain.Design.Synthesis;
using Entrain.Lab.Bench;
using Entrain.Lab.Fleet;
using Entrain.Lab.Live;
using Entrain.Lab.NanoClr;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Cli.Commands;

internal sealed class BenchCommand : EntrainCommand
{
    private const string OnBoards = "With --on board: ";

    private readonly Argument<string?> file = new("FILE")
    {
        Description = "The testbed file.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<string> on = new("--on")
    {
        Description = "Where to measure: .NET on this PC, nanoCLR on this PC, or the agents' boards.",
        DefaultValueFactory = _ => "host",
    };
    private readonly Option<string> folder = new("--out")
    {
        Description = "A new or empty folder for bench.json and the plots; by default, one under ./runs.",
        HelpName = "DIR",
    };
    private readonly Option<bool> allVirtual = new("--virtual")
    {
        Description = OnBoards + "a virtual board for every agent that has no --board.",
    };
    private readonly Option<string[]> boards = new("--board")
    {
        Description = OnBoards + "the board for an agent, or ID=virtual. It may be repeated.",
        HelpName = "ID=NAME",
    };
    private readonly Option<double[]> rates = new("--rate")
    {
        Description = OnBoards + "a rate to try, in place of the sweep from 20 to 2000 Hz. It may be repeated.",
        HelpName = "HZ",
    };

    private readonly Option<string> beside = new("--beside")
    {
        Description =
            "With --on nanoclr: also run another firmware, "
            + "from an earlier benchmark's folder or a checkout of the first release.",
        HelpName = "DIR",
    };

    private readonly Option<string[]> compare = new("--compare")
    {
        Description = "Measure nothing, and compare two saved results.",
        HelpName = "BEFORE AFTER",
        Arity = new ArgumentArity(2, 2),
        AllowMultipleArgumentsPerToken = true,
    };

    private readonly BrokerOptions broker;

    public BenchCommand()
        : base("bench", "Time each agent's step, its messages and the whole firmware. No motor moves.")
    {
        on.AcceptOnlyFromAmong("host", "nanoclr", "board");
        Add(file);
        Add(on);
        Add(folder);
        Add(compare);
        Add(beside);
        AddJsonOption();
        int general = Options.Count;
        Add(allVirtual);
        Add(boards);
        Add(rates);
        broker = new BrokerOptions(this);
        Validators.Add(result => CheckUsage(result, Options.Skip(general)));
    }

    protected override bool WindsDown => true;

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        if (parsed.GetValue(compare) is [string before, string after])
        {
            Compare(parsed, BenchComparison.Of(BenchResult.Load(before), BenchResult.Load(after)));
            return ExitCode.Success;
        }

        Testbed testbed = TestbedReader.Load(parsed.GetValue(file)!);
        RunFolder.RequireFree(parsed.GetValue(folder));
        (BenchResult result, BenchFolder saved) =
            parsed.GetValue(on) == "board"
                ? await OnBoardsAsync(parsed, testbed, cancellation)
                : await OnPcAsync(parsed, testbed, cancellation);
        Show(parsed, RunJson.Write(result), () => BenchPrinter.Print(result), saved.Page);

        // The step's own times stand without the whole firmware's, unless those were what was asked for.
        bool isCompared = result.Agents.Any(agent => agent.Firmware?.Beside is not null);
        return parsed.GetValue(beside) is null || isCompared ? ExitCode.Success : ExitCode.Failed;
    }

    private void CheckUsage(CommandResult result, IEnumerable<Option> forBoards)
    {
        if ((result.GetResult(file)?.Tokens.Count > 0) == (result.GetResult(compare) is not null))
        {
            result.AddError("Give either a testbed FILE or --compare BEFORE AFTER.");
        }
        else if (result.GetResult(compare) is not null && result.GetResult(on) is { Implicit: false })
        {
            result.AddError("--compare measures nothing, and so takes no --on.");
        }
        else if (result.GetResult(beside) is not null && result.GetResult(on)?.Tokens is not [{ Value: "nanoclr" }])
        {
            result.AddError("--beside needs --on nanoclr.");
        }
        else if (
            result.GetResult(on)?.Tokens is not [{ Value: "board" }]
            && forBoards.FirstOrDefault(option => result.GetResult(option) is { Implicit: false }) is Option stray
        )
        {
            result.AddError($"{stray.Name} needs --on board.");
        }
    }

    private async Task<(BenchResult, BenchFolder)> OnPcAsync(
        ParseResult parsed,
        Testbed testbed,
        CancellationToken cancellation
    )
    {
        NanoTools? tools =
            parsed.GetValue(on) == "nanoclr"
                ? NanoTools.Find(out string missing) ?? throw new InputException(missing)
                : null;
        KeptFirmware? other = parsed.GetValue(beside) is string root ? KeptFirmware.In(root, testbed) : null;
        TestbedDesign design = await CheckAndDesignAsync(testbed, cancellation);
        return await MeasureAsync(parsed, testbed, async saved =>
        {
            if (tools is not null)
            {
                Console.Error.WriteLine($"Timing on {tools.Interpreter}; this takes a few seconds for each agent");
                BenchResult timed = await PcBench.OnNanoClrAsync(design, tools, BenchEffort.Interpreted, cancellation);
                saved.Save(timed);
                return await FirmwareBench.AddToAsync(
                    timed,
                    design,
                    tools,
                    other,
                    saved.Root,
                    FirmwareBench.UsualRounds,
                    Console.Error.WriteLine,
                    cancellation
                );
            }

            using var progress = new ProgressLine("timing");
            return PcBench.OnHost(design, BenchEffort.Compiled, progress, cancellation);
        });
    }

    private async Task<(BenchResult, BenchFolder)> OnBoardsAsync(
        ParseResult parsed,
        Testbed testbed,
        CancellationToken cancellation
    )
    {
        testbed = BoardChoices.Apply(
            RateSweep.Undisturbed(testbed),
            parsed.GetValue(boards) ?? [],
            parsed.GetValue(allVirtual)
        );
        TestbedDesign design = await CheckAndDesignAsync(testbed, cancellation);
        double[] ratesHz = RateSweep.Rates(design, parsed.GetValue(rates) ?? []);
        await using LiveLab lab = await LiveLab.OpenAsync(
            testbed,
            broker.Read(parsed),
            Console.Error.WriteLine,
            cancellation
        );
        return await MeasureAsync(parsed, testbed, async saved =>
        {
            BenchResult timed;
            using (var progress = new ProgressLine("timing"))
            {
                timed = await BoardBench.RunAsync(
                    lab,
                    design,
                    effort: null,
                    Console.Error.WriteLine,
                    progress,
                    cancellation
                );
            }

            saved.Save(timed);
            return await RateSweep.RunAsync(
                lab,
                design,
                timed,
                ratesHz,
                RateSweep.SecondsPerRate,
                Console.Error.WriteLine,
                saved.Save,
                cancellation
            );
        });
    }

    /// <param name="measure">Is given the folder, to save a result so far, which then outlives a failure.</param>
    private async Task<(BenchResult, BenchFolder)> MeasureAsync(
        ParseResult parsed,
        Testbed testbed,
        Func<BenchFolder, Task<BenchResult>> measure
    )
    {
        var saved = new BenchFolder(parsed.GetValue(folder), testbed);
        try
        {
            BenchResult result = await measure(saved);
            saved.Save(result);
            return (result, saved);
        }
        catch
        {
            if (!saved.ReleaseIfEmpty())
            {
                Console.Error.WriteLine($"What was measured so far is in {saved.Root}");
            }

            throw;
        }
    }

    private void Compare(ParseResult parsed, BenchComparison comparison)
    {
        string? page = null;
        if (parsed.GetValue(folder) is string path)
        {
            if (!RunFolder.TryCreateEmpty(path))
            {
                throw new InputException($"'{path}' is not a new or empty folder");
            }

            page = Path.GetFullPath(Path.Combine(path, BenchPage.FileName));
            RunFolder.Replace(page, BenchPage.Render(comparison));
        }

        Show(parsed, RunJson.Write(comparison), () => BenchPrinter.Print(comparison), page);
    }

    private void Show(ParseResult parsed, string json, Action printTables, string? page)
    {
        if (WantsJson(parsed))
        {
            Console.Out.Write(json);
        }
        else
        {
            printTables();
        }

        if (page is not null)
        {
            (WantsJson(parsed) ? Console.Error : Console.Out).WriteLine($"Plots: {page}");
        }
    }
}
