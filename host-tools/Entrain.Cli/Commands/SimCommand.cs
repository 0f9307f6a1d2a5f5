using System.CommandLine;
using Entrain.Cli.Printing;
using Entrain.Design.Costs;
using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Reporting;
using Entrain.Reporting.Recording;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Cli.Commands;

internal sealed class SimCommand : EntrainCommand
{
    private readonly Argument<string> file = new("FILE") { Description = "The testbed file." };
    private readonly Option<string> folder = new("--out")
    {
        Description = "A new or empty folder for the run; by default, one under ./runs.",
        HelpName = "DIR",
    };
    private readonly Option<bool> noTrace = new("--no-trace")
    {
        Description = "Write no CSV files, only the summary and the report.",
    };
    private readonly TimingOption timing = new("Let steps, messages and collections take a board's time");

    public SimCommand()
        : base("sim", "Run the boards' code against the actual plants, in simulated time.")
    {
        Add(file);
        Add(folder);
        Add(noTrace);
        Add(timing);
        AddJsonOption();
    }

    protected override bool WindsDown => true;

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        Testbed testbed = TestbedReader.Load(parsed.GetRequiredValue(file));
        BoardTiming? boardTiming = timing.Read(parsed, testbed, realOnly: false);
        TestbedDesign design = await CheckAndDesignAsync(testbed, cancellation);
        using var recorder = RunRecorder.Create(
            parsed.GetValue(folder),
            testbed,
            RunKind.Simulation,
            trace: !parsed.GetValue(noTrace)
        );
        RunOutcome outcome;
        using (var progress = new ProgressLine("simulating"))
        {
            outcome = new Simulator(testbed, design, recorder, timing: boardTiming).Finish(progress, cancellation);
        }

        RunSummary summary = recorder.Finish(outcome, design);
        RunPrinter.Print(summary, WantsJson(parsed));
        return summary.Failed || cancellation.IsCancellationRequested ? ExitCode.Failed : ExitCode.Success;
    }
}
