using System.Numerics;
using Entrain.Control;
using Entrain.Protocol;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Leader;

/// <summary>
/// How much of a shaft's motion every follower can bear, by its model and its limits. Nobody knows beforehand what a
/// shaft will do, so the leader holds what it sends within this.
/// </summary>
internal static class FollowersReach
{
    /// <summary>The share of a travel or a supply that the reference may take; the rest is for the error.</summary>
    private const double Usable = 0.9;

    public static void Fill(LeaderDesign design, Testbed testbed, ToneDesign[] tones)
    {
        (double low, double high, double weight) = (-StateMessage.Bound, StateMessage.Bound, 0);
        double[] leastEffort = new double[tones.Length];
        foreach (AgentSpec agent in testbed.Agents)
        {
            foreach ((int output, Interval limit) in agent.Limits.Y.Index())
            {
                Interval travel = Inside(limit);
                double ofOffset = testbed.Constant ? -agent.Q[output, 2 * tones.Length] : 0;
                double[] ofTones =
                [
                    .. tones.Select((_, k) => double.Hypot(agent.Q[output, 2 * k], agent.Q[output, (2 * k) + 1])),
                ];
                if (ofOffset == 0)
                {
                    double room = Math.Min(-travel.Low, travel.High);
                    leastEffort = [.. leastEffort.Zip(ofTones, (most, size) => Math.Max(most, Share(size, room)))];
                }
                else if (limit != Interval.Unlimited)
                {
                    low = Math.Max(low, Math.Min(travel.Low / ofOffset, travel.High / ofOffset));
                    high = Math.Min(high, Math.Max(travel.Low / ofOffset, travel.High / ofOffset));
                    weight = Math.Max(weight, ofTones.Max() / Math.Abs(ofOffset));
                }
            }
        }

        (design.TravelLow, design.TravelHigh) = ((float)low, (float)Math.Max(low, high));
        design.SwingWeight = (float)Math.Min(weight, StateMessage.Bound);
        design.Effort =
        [
            .. tones.SelectMany(
                (tone, k) =>
                    Enumerable
                        .Range(0, LeaderDesign.EffortKnots)
                        .Select(knot =>
                            double.Lerp(tone.RootLow, tone.RootHigh, knot / (LeaderDesign.EffortKnots - 1.0))
                        )
                        .Select(beta => (float)Math.Max(leastEffort[k], testbed.Agents.Max(a => Effort(a, k, beta))))
            ),
        ];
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
        PlantModel model = agent.Model;
        if (agent.Limits.U.Count == 0)
        {
            return 0;
        }

        // The regulator equations:  i beta x = A x + B u + P w  and  C x + D u + Q w = 0,  for w = [1; i].
        Matrix<Complex> system = model.A.Append(model.B).Stack(model.C.Append(model.D)).ToComplex();
        for (int state = 0; state < model.States; state++)
        {
            system[state, state] -= new Complex(0, beta);
        }

        Matrix<Complex> load = model.P.Stack(agent.Q).ToComplex();
        var needed =
            system.PseudoInverse() * (load.Column(2 * tone) + (Complex.ImaginaryOne * load.Column((2 * tone) + 1)));
        return agent
            .Limits.U.Select(
                (range, input) =>
                {
                    double room =
                        range.Low * range.High < 0 ? Math.Min(-range.Low, range.High) : (range.High - range.Low) / 2;
                    return Share(
                        needed[model.States + input].Magnitude,
                        Usable * (room - (agent.Motor?.FrictionV ?? 0))
                    );
                }
            )
            .Max(share => double.IsFinite(share) ? share : 0);
    }
}
