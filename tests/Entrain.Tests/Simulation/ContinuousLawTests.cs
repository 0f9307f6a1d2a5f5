using Entrain.Control;
using Entrain.Testbeds;
using Entrain.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.OdeSolvers;

namespace Entrain.Tests.Simulation;

/// <summary>
/// The paper's example against a Runge-Kutta integration of the paper's own equations, in double precision.
/// </summary>
public sealed class ContinuousLawTests
{
    private const int Seconds = 12;

    [Fact]
    public void The_boards_agree_with_the_continuous_equations_more_closely_as_the_rates_rise()
    {
        double[] gaps = [Gap(50, 10), Gap(200, 50), Gap(1000, 250)];

        TestContext.Current.SendDiagnosticMessage($"largest gap in z: {string.Join(' ', gaps)}");
        Assert.True(gaps[1] < gaps[0] / 2 && gaps[2] < gaps[1] / 2, string.Join(' ', gaps));
        Assert.InRange(gaps[2], 0, 0.02);
    }

    private static double Gap(int rateHz, int exchangeHz)
    {
        var run = new Simulated(
            Simulated.Example(
                "paper",
                "rate_hz = 100",
                $"rate_hz = {rateHz}\neasing = false",
                "exchange_hz = 20",
                $"exchange_hz = {exchangeHz}",
                "duration_s = 120",
                $"duration_s = {Seconds + 1}"
            )
        );
        Agent[] agents =
        [
            .. run.Design.Agents.Select(agent => new Agent(agent.Spec, agent.Node.Controller, agent.PeriodS)),
        ];

        // Node 0 is laid out as an agent too, and hears nobody.
        Vector<double> state = Vector<double>.Build.DenseOfEnumerable(
            new double[] { 0, 0, 0, 0, 0, 0, 1, 0, 0, 2, -2, 0, 2 }.Concat(agents.SelectMany(agent => agent.First))
        );
        double gap = 0;
        for (int second = 0; second < Seconds; second++)
        {
            IReadOnlyList<Edge> graph = run.Testbed.Network.Graphs[second % 2];
            Vector<double>[] path = RungeKutta.FourthOrder(state, 0, 1, 201, (_, v) => Rate(v, agents, graph));
            state = path[^1];
            for (int tenth = 0; tenth < 10; tenth++)
            {
                for (int i = 0; i < agents.Length; i++)
                {
                    double z = path[20 * tenth][(i + 1) * Agent.Size] - path[20 * tenth][Agent.W];
                    gap = Math.Max(gap, Math.Abs(z - run.Rows(i)[(second * rateHz) + (tenth * rateHz / 10)][3]));
                }
            }
        }

        return gap;
    }

    private static Vector<double> Rate(Vector<double> all, Agent[] agents, IReadOnlyList<Edge> graph)
    {
        Vector<double> rate = Vector<double>.Build.Dense(all.Count);
        for (int node = 0; node <= agents.Length; node++)
        {
            int at = node * Agent.Size;
            Vector<double> v = all.SubVector(at, Agent.Size);
            rate[at + Agent.W] = (v[Agent.S] * v[Agent.W]) + (v[Agent.S + 1] * v[Agent.W + 1]);
            rate[at + Agent.W + 1] = (v[Agent.S + 2] * v[Agent.W]) + (v[Agent.S + 3] * v[Agent.W + 1]);
            if (node > 0)
            {
                rate.SetSubVector(at, Agent.W, agents[node - 1].Loop(v));
            }
        }

        // The consensus on w, S and beta, with a_ij = 4.
        foreach (Edge edge in graph)
        {
            for (int k = Agent.W; k < Agent.Size; k++)
            {
                rate[(edge.To * Agent.Size) + k] +=
                    4 * (all[(edge.From * Agent.Size) + k] - all[(edge.To * Agent.Size) + k]);
            }
        }

        return rate;
    }

    /// <summary>
    /// x, xhat, eta, w, S and beta. The paper leaves L and K(lambda) free, so only their values come from the design.
    /// </summary>
    private sealed class Agent
    {
        public const int W = 6;
        public const int S = 8;
        public const int Size = 13;

        private readonly AgentSpec spec;
        private readonly ControllerDesign design;
        private readonly double h;
        private readonly Matrix<double> toBoard;
        private readonly Vector<double> l;

        public Agent(AgentSpec spec, ControllerDesign design, double h)
        {
            (this.spec, this.design, this.h) = (spec, design, h);

            // The board's first state is y over some scale, and its second is what a step adds to that beyond its own
            // share.
            double angle = spec.Model.A[0, 1] * h;
            double own = 2 * (Math.Cos(angle) - 1);
            double scale = (own - design.ObserverA[0]) / design.ObserverL[0];
            toBoard =
                Matrix<double>.Build.DenseOfArray(
                    new[,]
                    {
                        { 1, 0 },
                        { Math.Cos(angle) - 1 - own, Math.Sin(angle) },
                    }
                ) / scale;
            l = toBoard.Solve(Vector<double>.Build.Dense([design.ObserverL[0], design.ObserverL[1]])) / h;
        }

        public IEnumerable<double> First =>
            [.. spec.Actual.X0, 0, 0, 0, 0, .. spec.W0, .. spec.S0.ToRowMajorArray(), spec.Beta0[0]];

        public Vector<double> Loop(Vector<double> v)
        {
            (Vector<double> x, Vector<double> xhat, double beta) = (v.SubVector(0, 2), v.SubVector(2, 2), v[Size - 1]);
            Vector<double> seen = toBoard * xhat;
            double u =
                (Gain(0, beta) * seen[0])
                + (Gain(1, beta) * seen[1])
                + (Gain(2, beta) * v[4] / (h * h))
                + (Gain(3, beta) * v[5] / h);
            double e = x[0] - v[W];
            Vector<double> b = spec.Model.B.Column(0);
            return Vector<double>.Build.DenseOfEnumerable([
                .. (spec.Actual.Plant.A * x) + (b * u),
                .. (spec.Model.A * xhat) + (b * u) + (l * (e - xhat[0])),
                v[5],
                e - (beta * beta * v[4]),
            ]);
        }

        private double Gain(int column, double beta)
        {
            ToneDesign tone = design.Tones[0];
            int below = Math.Clamp(
                Array.FindLastIndex(tone.Knots, knot => knot <= Math.Abs(beta)),
                0,
                tone.Knots.Length - 2
            );
            double share = Math.Clamp(
                (Math.Abs(beta) - tone.Knots[below]) / (tone.Knots[below + 1] - tone.Knots[below]),
                0,
                1
            );
            return design.BaseGain.ElementAtOrDefault(column)
                + double.Lerp(tone.Gains[(4 * below) + column], tone.Gains[(4 * below) + 4 + column], share);
        }
    }
}
