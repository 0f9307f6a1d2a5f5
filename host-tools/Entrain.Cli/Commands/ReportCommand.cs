using System.CommandLine;
using Entrain.Cli.Printing;
using Entrain.Design.Synthesis;
using Entrain.Reporting;
using Entrain.Reporting.Recording;
using Entrain.Reporting.Report;
using Entrain.Testbeds;

namespace Entrain.Cli.Commands;

internal sealed class ReportCommand : EntrainCommand
{
    private readonly Argument<string> folder = new("DIR") { Description = "A run's folder, whole or partial." };
    private readonly Option<bool> overlaySim = new("--overlay-sim")
    {
        Description = "Simulate the run's testbed file, and draw that over the run.",
    };

    public ReportCommand()
        : base("report", "Rebuild a run's report from its folder.")
    {
        Add(folder);
        Add(overlaySim);
        AddJsonOption();
    }

    protected override bool WindsDown => true;

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        StoredRun run;
        using (var progress = new ProgressLine("reading"))
        {
            run = StoredRun.Open(parsed.GetRequiredValue(folder), progress, cancellation);
        }

        Overlay? overlay = parsed.GetValue(overlaySim) ? await SimulateAsync(run, cancellation) : null;
        foreach (string warning in run.Warnings.Concat(ReportRebuilder.Rebuild(run, overlay)))
        {
            Console.Error.WriteLine($"warning: {warning}");
        }

        // The command's job is the report, so it succeeds whatever became of the run.
        RunPrinter.Print(run.Summary, WantsJson(parsed));
        return ExitCode.Success;
    }

    private static async Task<Overlay> SimulateAsync(StoredRun run, CancellationToken cancellation)
    {
        if (!run.Digest.HasSamples)
        {
            throw new InputException($"{run.Folder.Root} has no samples to lay a simulation over");
        }

        TestbedDesign design = await CheckAndDesignAsync(run.Digest.Testbed, cancellation);
        using var progress = new ProgressLine("simulating");
        return Overlay.Simulate(run.Digest, design, progress, cancellation);
    }
}
