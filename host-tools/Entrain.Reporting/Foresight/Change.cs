using System.Globalization;
using Entrain.Design.Checks;
using Entrain.Design.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Node;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Reporting.Foresight;

/// <summary>An edit of the testbed file that may help one agent.</summary>
/// <param name="Words">What the user is to do, with the very numbers that <paramref name="Agent"/> has.</param>
internal sealed record Change(string Words, AgentSpec Agent)
{
    public double? DurationS { get; init; }

    /// <summary>Those that cost the user least come first.</summary>
    /// <param name="troubles">The names of the checks that found something.</param>
    /// <param name="stop">Why the simulated board stopped.</param>
    public static IEnumerable<Change> Candidates(
        Testbed testbed,
        AgentDesign design,
        IReadOnlySet<string> troubles,
        StopCause? stop
    )
    {
        AgentSpec agent = design.Spec;
        Change[] longer =
        [
            .. Times(testbed.DurationS, 2, 4, 10)
                .Select(durationS => new Change($"Set duration_s = {Number(durationS)}", agent)
                {
                    DurationS = durationS,
                }),
        ];
        return
        [
            .. Guards(agent, stop),
            .. Untuned(agent),
            .. Tunings(design),
            .. troubles.Contains(CheckNames.Settling) ? longer : [],
            .. OtherOutputs(agent),
            .. stop is StopCause.TravelLimit or StopCause.Runaway || troubles.Contains(CheckNames.Peak)
                ? MoreInput(agent)
                : [],
        ];
    }

    private static IEnumerable<Change> Guards(AgentSpec agent, StopCause? stop)
    {
        LimitsSpec limits = agent.Limits;
        Change Guard(string words, LimitsSpec changed) => new($"Set limits.{words}", agent with { Limits = changed });
        return stop switch
        {
            StopCause.Stall =>
            [
                .. Times(limits.StallS, 3)
                    .Select(timeS => Guard($"stall_s = {Number(timeS)}", limits with { StallS = timeS })),
                Guard(
                    "stall_s = false, if the rig may be left without its protection against a jam",
                    limits with
                    {
                        StallS = 0,
                    }
                ),
            ],
            StopCause.Runaway => Times(limits.RunawayS, 3)
                .Select(timeS => Guard($"runaway_s = {Number(timeS)}", limits with { RunawayS = timeS })),
            _ => [],
        };
    }

    private static IEnumerable<Change> Untuned(AgentSpec agent) =>
        agent.Tuning == new TuningSpec()
            ? []
            : [new Change("Remove the agent's tuning keys", agent with { Tuning = new TuningSpec() })];

    private static IEnumerable<Change> Tunings(AgentDesign design)
    {
        AgentSpec agent = design.Spec;
        return
        [
            .. Times(design.Tuning.Decay, 0.5, 2, 0.2, 5)
                .Select(decay => new Change(
                    $"Set tuning.decay = {Number(decay)}",
                    agent with
                    {
                        Tuning = agent.Tuning with { Decay = decay },
                    }
                )),
            .. Times(design.Tuning.Bandwidth ?? 0, 0.5, 2)
                .Select(bandwidth => new Change(
                    $"Set tuning.bandwidth = {Number(bandwidth)}",
                    agent with
                    {
                        Tuning = agent.Tuning with { Bandwidth = bandwidth },
                    }
                )),
        ];
    }

    /// <summary>Only for ideal drives: what a real one can give is for its owner to say.</summary>
    private static IEnumerable<Change> MoreInput(AgentSpec agent) =>
        agent.Rig.Drives is [{ IsIdeal: true }] && agent.Limits.U is [var limit] && limit.Low == -limit.High
            ? Times(limit.High, 2, 5)
                .Select(most => new Change(
                    $"Set limits.u = {Number(most)}, if the actuator can give that",
                    agent with
                    {
                        Limits = agent.Limits with { U = [new Interval(-most, most)] },
                    }
                ))
            : [];

    /// <summary>
    /// No tuning gets round an unstable zero, but another output may not have it: a point up a pendulum, in place of
    /// its cart. These add to y as much of one state as cancels the input's first effect on it, which sends zeros to
    /// infinity.
    /// </summary>
    private static IEnumerable<Change> OtherOutputs(AgentSpec agent)
    {
        (PlantModel model, PlantModel actual) = (agent.Model, agent.Actual.Plant);
        if (
            model is not { Inputs: 1, Sensors: 1 }
            || model.D[0, 0] != 0
            || actual.States != model.States
            || !InvariantZeros.Of(model.A, model.B, model.C, model.D).Any(zero => zero.Real > 0)
        )
        {
            yield break;
        }

        // The first of B, A B, A^2 B, ... that shows in y.
        Vector<double> effect = model.B.Column(0);
        for (int k = 0; k < model.States && model.C.Row(0) * effect == 0; k++)
        {
            effect = model.A * effect;
        }

        foreach (
            int state in Enumerable.Range(0, model.States).Where(state => effect[state] != 0 && model.C[0, state] == 0)
        )
        {
            Matrix<double> With(Matrix<double> c) =>
                c.MapIndexed(
                    (_, j, entry) => Rounded(j == state ? entry - (model.C.Row(0) * effect / effect[state]) : entry, 4),
                    Zeros.Include
                );
            static string Text(Matrix<double> c) =>
                $"\"[{string.Join(' ', c.Row(0).Select(entry => Number(entry)))}]\"";

            string both =
                Text(With(model.C)) + (actual.C.Equals(model.C) ? "" : $" and actual.C = {Text(With(actual.C))}");
            yield return new Change(
                "No tuning gets round the plant's unstable zero. Feed back a second sensor with the key measured. "
                    + $"Or regulate another point, with the one sensor on it: set C = {both}",
                agent with
                {
                    Model = model with { C = With(model.C) },
                    Actual = agent.Actual with { Plant = actual with { C = With(actual.C) } },
                }
            );
        }
    }

    private static IEnumerable<double> Times(double value, params double[] factors) =>
        factors.Select(factor => Rounded(value * factor, 2)).Where(double.IsNormal);

    private static double Rounded(double value, int digits) =>
        double.IsFinite(value) ? double.Parse(Number(value, digits), CultureInfo.InvariantCulture) : value;
}
