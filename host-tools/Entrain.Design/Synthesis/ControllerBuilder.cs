using Entrain.Control;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>Turns a design on the scaled plant into a board's float32 numbers, in the user's units.</summary>
internal static class ControllerBuilder
{
    /// <summary>
    /// The feed-forward is whole once the reference moves as fast as this share of the friction's volts would drive the
    /// shaft.
    /// </summary>
    private const double FrictionRamp = 0.03;

    public static ControllerDesign Build(
        DesignProblem problem,
        AgentSpec agent,
        BaseLoop loop,
        ObserverForm form,
        IReadOnlyList<GainTable> tables
    )
    {
        double[] inputScale = problem.Plant.InputScale;
        double[] sensorScale = problem.Plant.OutputScale;
        double[] outputScale = sensorScale[..problem.Model.Outputs];
        int n = problem.Model.States;
        int baseWidth = loop.Gain.ColumnCount;

        // The board's internal model sums e in the user's units.
        float[] Gain(Matrix<double> k)
        {
            var onObserver = k.SubMatrix(0, k.RowCount, 0, n) * form.ToModel;
            return Narrow(
                k.MapIndexed(
                    (i, j, value) =>
                        inputScale[i]
                        * (
                            j < n
                                ? onObserver[i, j]
                                : value
                                    / outputScale[(j < baseWidth ? j - n : (j - baseWidth) / 2) % outputScale.Length]
                        ),
                    Zeros.Include
                )
            );
        }

        float[] Unwind(Matrix<double> byInputs, int perOutput) =>
            Narrow(
                byInputs.MapIndexed(
                    (i, j, value) => value * outputScale[j / perOutput % outputScale.Length] / inputScale[i]
                )
            );

        double friction = (agent.Motor?.FrictionV ?? 0) * agent.Tuning.FrictionFeedforward;
        double gain = agent.Motor?.Gain ?? 0;
        IReadOnlyList<Interval> limits = agent.Limits.U;
        return new ControllerDesign
        {
            States = n,
            Inputs = inputScale.Length,
            Outputs = outputScale.Length,
            Measured = problem.Model.Measured,
            ExoStates = agent.Q.ColumnCount,
            Constant = problem.Constant,
            Degree = problem.Degree,
            DoubledTones = tables.Select((_, tone) => problem.Bands[tone].Doubled ? 1 << tone : 0).Sum(),
            ObserverA = Narrow(form.Observer.A),
            ObserverB = Narrow(form.Observer.B.MapIndexed((_, j, value) => value / inputScale[j])),
            ObserverL = Narrow(form.Observer.L.MapIndexed((_, j, value) => value / sensorScale[j])),
            Q = Narrow(agent.Q),
            BaseGain = Gain(loop.Gain),
            Tones =
            [
                .. tables.Select(
                    (table, tone) =>
                        Tone(
                            problem,
                            tone,
                            agent.Beta0[tone],
                            [.. table.Frequencies],
                            [.. table.Gains.SelectMany(Gain)],
                            [.. table.Unwinds.SelectMany(unwind => Unwind(unwind, 2))]
                        )
                ),
            ],
            S0 = Narrow(agent.S0),
            W0 = [.. agent.W0.Select(value => (float)value)],
            InputMin = Lows(limits, inputScale.Length),
            InputMax = Highs(limits, inputScale.Length),
            ConstantUnwind = problem.Constant ? Unwind(loop.ConstantUnwind.Transpose(), 1) : [],
            OutputScale = [.. outputScale.Select(scale => (float)(scale / outputScale.Max()))],
            FrictionV = gain > 0 ? (float)friction : 0,
            FrictionSpeed = gain > 0 ? (float)(FrictionRamp * gain * friction) : 0,
            FrictionOnRate = agent.Motor is { OutputIsSpeed: false },
        };
    }

    /// <summary>The lower ends of some ranges, of which there are <paramref name="count"/> or none.</summary>
    public static float[] Lows(IReadOnlyList<Interval> ranges, int count) =>
        [.. Enumerable.Range(0, count).Select(i => Limit(ranges.Count > 0 ? ranges[i].Low : double.NegativeInfinity))];

    /// <summary>Their upper ends.</summary>
    public static float[] Highs(IReadOnlyList<Interval> ranges, int count) =>
        [.. Enumerable.Range(0, count).Select(i => Limit(ranges.Count > 0 ? ranges[i].High : double.PositiveInfinity))];

    private static float Limit(double value) =>
        Math.Clamp((float)value, -ControllerDesign.Unlimited, ControllerDesign.Unlimited);

    private static ToneDesign Tone(
        DesignProblem problem,
        int tone,
        double beta0,
        float[] knots,
        float[] gains,
        float[] unwind
    ) =>
        new()
        {
            BandLow = knots[0],
            BandHigh = knots[^1],
            RootLow = knots[0],
            RootHigh = knots[^1],
            Beta0 = (float)beta0,
            DetourCentres = [.. problem.Detours[tone].Select(detour => (float)detour.Centre)],
            DetourRadii = [.. problem.Detours[tone].Select(detour => (float)detour.Radius)],
            Knots = knots,
            Gains = gains,
            Unwind = unwind,
        };

    public static float[] Narrow(Matrix<double> matrix) =>
        Array.ConvertAll(matrix.ToRowMajorArray(), value => (float)value);
}
