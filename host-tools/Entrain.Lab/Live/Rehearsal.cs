using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Simulation;
using Entrain.Testbeds;

namespace Entrain.Lab.Live;

/// <summary>Simulates a file before it moves real motors.</summary>
internal static class Rehearsal
{
    /// <exception cref="InputException">An agent faults or diverges.</exception>
    public static void Require(TestbedDesign design, IProgress<double>? progress, CancellationToken cancellation)
    {
        // Fault events never reach a real board, so they predict nothing about one.
        Testbed testbed = design.Testbed with
        {
            Events = [.. design.Testbed.Events.Where(each => each is not FaultEvent)],
        };
        var digest = new RunDigest(testbed);
        RunOutcome outcome = Simulator.Run(testbed, design, new SinkOf(digest.Add), progress, cancellation);
        cancellation.ThrowIfCancellationRequested();
        Problem[] predicted =
        [
            .. Judge
                .Summarise(digest, RunKind.Simulation, outcome, closed: true)
                .Agents.Zip(testbed.Agents)
                .Where(agent => agent.First.Verdict is Verdict.Fault or Verdict.Diverged)
                .Select(agent => new Problem(
                    $"agent {agent.First.Id}",
                    agent.Second.Line,
                    $"the simulation predicts a fault: {agent.First.Reason}; no motor was moved, "
                        + "and 'entrain sim' shows how it comes about"
                )),
        ];
        if (predicted.Length > 0)
        {
            throw new InputException(testbed.File, predicted);
        }
    }
}
