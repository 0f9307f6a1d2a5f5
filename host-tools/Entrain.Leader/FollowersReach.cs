using System.Numerics;
using Entrain.Control;
using Entrain.Protocol;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using Phasors = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Entrain.Leader;

/// <summary>
/// How much of a shaft's motion every follower can bear, by its model and its limits. Nobody knows beforehand what a
/// shaft will do, so the leader holds what it sends within this.
/// </summary>
internal static class FollowersReach
{
    /// <summary>The share of a travel or a supply that the reference may take; the rest is for the error.</summary>
    private const double Usable = 0.9;

    /// <summary>An offset's effect below this share of the others is only rounding.</summary>
    private const double Rounding = 1e-9;

    public static void Fill(LeaderDesign design, Testbed testbed, ToneDesign[] tones)
    {
        (int Tone, double Beta)[] knots =
        [
            .. tones.SelectMany(
                (tone, k) =>
                    Enumerable
                        .Range(0, LeaderDesign.EffortKnots)
                        .Select(knot =>
                            (k, double.Lerp(tone.RootLow, tone.RootHigh, knot / (LeaderDesign.EffortKnots - 1.0)))
                        )
            ),
        ];
        (double low, double high, double weight) = (-StateMessage.Bound, StateMessage.Bound, 0);
        double[] effort = [.. knots.Select(knot => testbed.Agents.Max(agent => Effort(agent, knot.Tone, knot.Beta)))];
        foreach (AgentSpec agent in testbed.Agents)
        {
            foreach ((int sensor, Interval limit) in agent.Limits.Y.Index())
            {
                Interval travel = Inside(limit);
                double ofOffset = testbed.Constant ? Reading(agent, sensor, 2 * tones.Length, 0).Real : 0;
                double[] ofTones =
                [
                    .. knots.Select(knot => Reading(agent, sensor, 2 * knot.Tone, knot.Beta).Magnitude),
                ];
                if (Math.Abs(ofOffset) <= Rounding * ofTones.Max())
                {
                    double room = Math.Min(-travel.Low, travel.High);
                    effort = [.. effort.Zip(ofTones, (most, size) => Math.Max(most, Share(size, room)))];
                }
                else if (limit != Interval.Unlimited)
                {
                    low = Math.Max(low, Math.Min(travel.Low / ofOffset, travel.High / ofOffset));
                    high = Math.Min(high, Math.Max(travel.Low / ofOffset, travel.High / ofOffset));
                    weight = Math.Max(weight, ofTones.Max() / Math.Abs(ofOffset));
                }
            }

            foreach (Interval offsets in testbed.Constant ? Holdable(agent, 2 * tones.Length) : [])
            {
                (low, high) = (Math.Max(low, offsets.Low), Math.Min(high, offsets.High));
            }
        }

        (design.TravelLow, design.TravelHigh) = ((float)low, (float)Math.Max(low, high));
        design.SwingWeight = (float)Math.Min(weight, StateMessage.Bound);
        design.Effort = [.. effort.Select(share => (float)share)];
    }

    /// <summary>A range with one end has no middle, so its margin goes by that end's size.</summary>
    private static Interval Inside(Interval limit)
    {
        double width = limit.High - limit.Low;
        double half = double.IsFinite(width) ? width / 2 : Math.Min(Math.Abs(limit.Low), Math.Abs(limit.High));
        double margin = double.IsFinite(half) ? (1 - Usable) * half : 0;
        return new Interval(limit.Low + margin, limit.High - margin);
    }

    private static double Share(double size, double room) =>
        size == 0 ? 0 : Math.Min(size / Math.Max(room, 0), StateMessage.Bound);

    /// <summary>The largest share of an input's range that one tone of amplitude 1 needs.</summary>
    private static double Effort(AgentSpec agent, int tone, double beta)
    {
        if (agent.Limits.U.Count == 0)
        {
            return 0;
        }

        Phasors needed = Steady(agent, 2 * tone, beta);
        return agent
            .Limits.U.Select(
                (range, input) =>
                {
                    double room =
                        range.Low * range.High < 0 ? Math.Min(-range.Low, range.High) : (range.High - range.Low) / 2;
                    return Share(
                        needed[agent.Model.States + input].Magnitude,
                        Usable * (room - (agent.Motor?.FrictionV ?? 0))
                    );
                }
            )
            .Max(share => double.IsFinite(share) ? share : 0);
    }

    /// <summary>For each input that an offset loads, as a speed's does, the offsets that it can hold.</summary>
    private static IEnumerable<Interval> Holdable(AgentSpec agent, int state)
    {
        Phasors needed = Steady(agent, state, 0);
        double friction = agent.Motor?.FrictionV ?? 0;
        foreach ((int input, Interval range) in agent.Limits.U.Index())
        {
            double each = needed[agent.Model.States + input].Real / Usable;
            if (Math.Abs(each) > Rounding * needed.InfinityNorm())
            {
                (double one, double other) = (
                    Math.Min(0, range.Low + friction) / each,
                    Math.Max(0, range.High - friction) / each
                );
                yield return new Interval(Math.Min(one, other), Math.Max(one, other));
            }
        }
    }

    /// <summary>What a sensor reads while the agent follows <see cref="Part"/>.</summary>
    private static Complex Reading(AgentSpec agent, int sensor, int state, double beta) =>
        sensor < agent.Model.Outputs
            ? -Part(agent.Q, state, beta)[sensor]
            : agent.Model.C.Append(agent.Model.D).Row(sensor).ToComplex() * Steady(agent, state, beta);

    /// <summary>[x; u] of the regulator equations:  i beta x = A x + B u + P w  and  C x + D u + Q w = 0.</summary>
    private static Phasors Steady(AgentSpec agent, int state, double beta)
    {
        PlantModel model = agent.Model.Regulated();
        Matrix<Complex> system = model.A.Append(model.B).Stack(model.C.Append(model.D)).ToComplex();
        for (int i = 0; i < model.States; i++)
        {
            system[i, i] -= new Complex(0, beta);
        }

        return -(system.PseudoInverse() * Part(model.P.Stack(agent.Q), state, beta));
    }

    /// <summary>A matrix times the part of w that starts at a state: [1; i] for a tone, or 1 for the offset.</summary>
    private static Phasors Part(Matrix<double> matrix, int state, double beta) =>
        beta == 0
            ? matrix.Column(state).ToComplex()
            : matrix.Column(state).ToComplex() + (Complex.ImaginaryOne * matrix.Column(state + 1).ToComplex());
}
