using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Simulation;
using Entrain.Testbeds;

namespace Entrain.Reporting.Report;

/// <summary>The simulation of a run's file, to be laid over the run.</summary>
internal sealed record Overlay(RunDigest Run, RunSummary Summary)
{
    /// <summary>Simulates as much of the file as the run recorded, so that the two have the same last tenth.</summary>
    public static Overlay Simulate(
        RunDigest measured,
        TestbedDesign design,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        Testbed testbed = measured.Testbed;
        Testbed asFar = measured.Complete ? testbed : testbed with { DurationS = measured.EndS + (1 / testbed.RateHz) };
        var digest = new RunDigest(testbed);
        RunOutcome outcome = Simulator.Run(asFar, design, digest, progress, cancellation);
        cancellation.ThrowIfCancellationRequested();
        return new Overlay(digest, Judge.Summarise(digest, RunKind.Simulation, outcome, closed: true));
    }
}
