using Entrain.Design.Costs;
using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Simulation;
using Entrain.Testbeds;

namespace Entrain.Lab.Live;

/// <summary>Simulates a file before it moves real motors, with the time that its real boards take.</summary>
internal static class Rehearsal
{
    /// <summary>A rate does not hold when more of the steps than this overrun.</summary>
    private const double MostOverruns = 0.01;

    /// <returns>A warning for each board that would not hold the rate.</returns>
    /// <exception cref="InputException">An agent faults or diverges.</exception>
    public static Problem[] Require(
        TestbedDesign design,
        BoardTiming timing,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        // Fault events never reach a real board, so they predict nothing about one.
        Testbed testbed = design.Testbed with
        {
            Events = [.. design.Testbed.Events.Where(each => each is not FaultEvent)],
        };
        var digest = new RunDigest(testbed);
        RunOutcome outcome = new Simulator(testbed, design, digest, timing: timing).Finish(progress, cancellation);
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
                    $"the simulation predicts a fault: {agent.First.Reason}{WithTiming(agent.First.Node)}; "
                        + "no motor was moved, "
                        + "'entrain sim --timing esp32' shows how it comes about, and 'entrain check' what to change"
                )),
        ];
        return predicted.Length > 0
            ? throw new InputException(testbed.File, predicted)
            :
            [
                .. outcome
                    .Agents.Zip(testbed.Agents)
                    .Where(agent => agent.First.Overruns > MostOverruns * agent.First.Steps)
                    .Select(agent => new Problem(
                        $"agent {agent.First.Id}",
                        agent.Second.Line,
                        $"the simulation predicts overruns in {RunText.OverrunShare(agent.First)} of "
                            + $"the steps{WithTiming(agent.First)}; 'entrain check' says which rate would hold"
                    )),
            ];
    }

    private static string WithTiming(AgentOutcome? node) =>
        node?.Timing is { } timing ? $" (with {RunText.Of(timing.Source)} timing)" : "";
}
