using Entrain.Control;
using Entrain.Design.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Protocol;
using Entrain.Reporting.Foresight;
using Entrain.Simulation;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Lab.Live;

/// <summary>
/// Simulates a change of the leader before it is made. The settled motion may fit a rig's travel while the overshoot
/// after the jump, or the sensor's noise on top, does not.
/// </summary>
internal static class ChangeRehearsal
{
    /// <summary>
    /// The overshoot depends on the leader's phase, and the change comes only when the checks are done.
    /// </summary>
    private const int Instants = 8;

    private const double LongestWaitS = 4;

    /// <summary>How many of the slowest time constants a rig is given to settle, within the two bounds below.</summary>
    private const double TimeConstants = 8;

    private const double ShortestSettlingS = 15;
    private const double LongestSettlingS = 120;

    /// <param name="present">The leader until the change.</param>
    /// <param name="s">Its S afterwards.</param>
    /// <param name="factor">What its state is multiplied by.</param>
    /// <exception cref="InputException">An output would leave its travel limit.</exception>
    public static void Require(TestbedDesign design, Epoch present, long nowUs, Matrix<double> s, double factor)
    {
        if (design.Testbed.Agents.All(agent => agent.Limits.Y.Count == 0))
        {
            return;
        }

        double nowS = Microseconds.ToSeconds(nowUs);
        double slowestDecay = design.Agents.Min(agent => agent.Tuning.SlowestDecay);
        double settlingS = Math.Clamp(TimeConstants / slowestDecay, ShortestSettlingS, LongestSettlingS);
        double periodS = Math.Tau / present.Beta.Where(beta => beta > 0).DefaultIfEmpty().Min();
        double beforeS = Math.Min(nowS, settlingS);
        Testbed testbed = design.Testbed with
        {
            S = present.S,
            W0 = MatrixExponential.Of(-beforeS * present.S) * Vector<double>.Build.DenseOfArray(present.StateAt(nowUs)),
            Events = [],
            DurationS = beforeS + Math.Min(settlingS + LongestWaitS, design.Testbed.DurationS - nowS),
        };

        var unguarded = new TestbedDesign(testbed, [.. design.Agents.Select(WithoutTravelLimit)]);
        for (int instant = 0; instant < Instants; instant++)
        {
            double atS = beforeS + (Math.Min(periodS, LongestWaitS) * instant / Instants);
            if (Breaches(unguarded, atS, s, factor).FirstOrDefault() is Problem breach)
            {
                throw new InputException("", [breach, new Problem("", 0, "The leader is unchanged.")]);
            }
        }
    }

    /// <summary>The simulation starts from rest, which may overshoot where the real run did not.</summary>
    private static AgentDesign WithoutTravelLimit(AgentDesign agent)
    {
        NodeDesign node = DesignCodec.Decode(agent.Bytes, 0, out _);
        Array.Fill(node.Guards.OutputMin, -ControllerDesign.Unlimited);
        Array.Fill(node.Guards.OutputMax, ControllerDesign.Unlimited);
        return agent with { Node = node, Bytes = DesignCodec.Encode(node) };
    }

    private static IEnumerable<Problem> Breaches(TestbedDesign design, double atS, Matrix<double> s, double factor)
    {
        Testbed testbed = design.Testbed;
        AgentRun[] after = [.. testbed.Agents.Select(agent => new AgentRun(testbed, agent, periodS: 0))];
        var sink = new CallbackSink(
            (index, row) =>
            {
                if (row[0] >= atS)
                {
                    after[index].Add(row);
                }
            }
        );
        var simulator = new Simulator(testbed, design, sink);
        Exosystem leader = simulator.Conductor.Exosystem;
        long atUs = Microseconds.Of(atS);
        leader.Change(atUs, s, [.. leader.StateAt(atUs).Select(w => factor * w)]);
        simulator.Finish();

        foreach ((AgentSpec agent, AgentRun run) in testbed.Agents.Zip(after))
        {
            foreach ((int output, (Interval swept, Interval limit)) in run.Y.Zip(agent.Limits.Y).Index())
            {
                if (swept.Low <= limit.Low || swept.High >= limit.High)
                {
                    yield return new Problem(
                        $"agent {agent.Id}",
                        0,
                        $"In simulation this change takes {agent.Model.NameOf(output)} over "
                            + $"{Range(swept.Low, swept.High)}, and the "
                            + $"board stops outside {Range(limit.Low, limit.High)}. A smaller step overshoots less."
                    );
                }
            }
        }
    }
}
