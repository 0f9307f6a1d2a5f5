using Entrain.Control;
using Entrain.Design.Numerics;
using Entrain.Node;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Tests.Lab.Bench;

/// <summary>
/// The short cuts that the generator takes for the usual kinds of S, against exp(S t) in double precision.
/// </summary>
public sealed class GeneratorTests
{
    /// <summary>S by rows, the first row of Q, the step, and how many planes S has.</summary>
    public static TheoryData<float[], float[], float, int> Leaders =>
        new()
        {
            { [0, 2, -2, 0], [-1, 0], 0.01f, 1 },
            { [0, 2, -2, 0], [0, 0], 0.01f, 1 },
            { [0, 0.05f, -0.05f, 0], [0.3f, -2], 0.001f, 1 },
            { [0, 150, -150, 0], [1, 1], 0.01f, 1 },
            { [0, 310, -310, 0], [1, 1], 0.01f, 1 },
            { [0, 1, -900, 0], [1, 1], 0.01f, 1 },
            { [0.3f, 1.09f, -1, -0.3f], [0, 1], 0.01f, 1 },
            { [3, 10, -1, -3], [1, 3], 0.01f, 1 },
            { [0, 1, 0, 0], [1, 0], 0.01f, 1 },
            { [0, 0.1f, 0.1f, 0], [1, -1], 0.01f, 1 },
            { [0, 0, 3, 0, 0, 0, -3, 0, 0], [1, 2, 3], 0.01f, 1 },
            { [0, 0, 1, 0, 0, 0, 0, 3, -1, 0, 0, 0, 0, -3, 0, 0], [1, 0, 0, 1], 0.01f, 2 },
            { [-0.1f, 2, -2, 0], [1, 0], 0.01f, -1 },
            { [0, 1, 0, 0, 0, 1, 0, -4, 0], [1, 0, 0], 0.01f, -1 },
        };

    [Theory]
    [MemberData(nameof(Leaders))]
    public void A_state_is_aged_as_exp_S_t_has_it(float[] s, float[] q, float periodS, int planes)
    {
        var flow = new Flow(q.Length);
        flow.Load(s);
        Assert.Equal(planes, flow.PlaneCount);
        float[] w = First(q.Length);
        float[] change = [.. w.Select(_ => float.NaN)];
        foreach (float time in new[] { 0, periodS, -3 * periodS, 0.5f, 3 }.Where(flow.Reaches))
        {
            flow.Increment(w, time, change);

            Vector<double> exact = Moved(s, w, time) - Wide(w);
            Assert.InRange((Wide(change) - exact).InfinityNorm(), 0, 1e-4 * exact.InfinityNorm());
        }
    }

    [Theory]
    [MemberData(nameof(Leaders))]
    public void A_kernel_that_hears_nothing_keeps_w_and_Q_w_on_course(float[] s, float[] q, float periodS, int planes)
    {
        const int Steps = 1000;
        foreach (int inputs in new[] { 1, 2, 3 })
        {
            // With these gains each u is the last error, which for y = 0 is a row of Q w.
            int outputs = Math.Min(inputs, 2);
            float[] rows = [.. q, .. inputs == 1 ? [] : q.Reverse()];
            float[] Eye(int height, int width, float one) =>
                [.. Enumerable.Range(0, height * width).Select(at => at / width == at % width ? one : 0)];
            Controller controller = Laws.ControllerFor(
                new ControllerDesign
                {
                    States = outputs,
                    Inputs = inputs,
                    Outputs = outputs,
                    ExoStates = q.Length,
                    ObserverA = Eye(outputs, outputs, -1),
                    ObserverB = new float[outputs * inputs],
                    ObserverL = Eye(outputs, outputs, 1),
                    BaseGain = Eye(inputs, outputs, 1),
                    Q = rows,
                    Tones = [],
                    S0 = s,
                    W0 = First(q.Length),
                    InputMin = [.. Enumerable.Repeat(-ControllerDesign.Unlimited, inputs)],
                    InputMax = [.. Enumerable.Repeat(ControllerDesign.Unlimited, inputs)],
                },
                periodS
            );
            for (int step = 0; step < Steps; step++)
            {
                controller.Law.Step();
            }

            Vector<double> exact = Moved(s, First(q.Length), Steps * (double)periodS);
            double tolerance = 1e-3 * exact.InfinityNorm();
            Vector<double> references =
                Matrix<double>.Build.DenseOfRowMajor(outputs, q.Length, Wide(rows))
                * Moved(s, First(q.Length), (Steps - 1) * (double)periodS);
            Assert.Equal(planes, controller.Flow.PlaneCount);
            Assert.InRange((Wide(controller.Law.CurrentW()) - exact).InfinityNorm(), 0, tolerance);
            Assert.InRange(
                (Wide(controller.Law.Signals[..outputs]) - references).InfinityNorm(),
                0,
                tolerance * Wide(q).L1Norm()
            );
        }
    }

    private static float[] First(int size) => [.. Enumerable.Range(0, size).Select(i => 1 - (0.7f * i))];

    private static Vector<double> Wide(float[] values) => Vector<double>.Build.Dense(values.Length, i => values[i]);

    private static Vector<double> Moved(float[] s, float[] w, double time) =>
        MatrixExponential.Of(Matrix<double>.Build.DenseOfRowMajor(w.Length, w.Length, Wide(s)) * time) * Wide(w);
}
