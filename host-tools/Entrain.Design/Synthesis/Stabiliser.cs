using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>
/// The plant's fixed state feedback and its observer: from the user's poles or weights, or else from a bandwidth.
/// </summary>
internal static class Stabiliser
{
    /// <summary>K0, for which u = K0 x stabilises the scaled model; null when there is none.</summary>
    /// <param name="leastDecay">No pole is left slower than this, in 1/s.</param>
    public static Matrix<double>? Feedback(DesignProblem problem, double bandwidth, double leastDecay)
    {
        TuningSpec tuning = problem.Tuning;
        ScaledPlant plant = problem.Plant;
        if (tuning.Poles is { } poles)
        {
            return Place(problem.Model, poles);
        }

        if (tuning.MaxError is null && tuning.MaxEffort is null)
        {
            return AtBandwidth(problem, bandwidth, leastDecay);
        }

        double[] errors = [.. plant.OutputScale.Select((scale, i) => (tuning.MaxError?[i] ?? 1) / scale)];
        double[] efforts =
        [
            .. plant.InputScale.Select((scale, i) => (tuning.MaxEffort?[i] ?? problem.InputRanges?[i] ?? 1) / scale),
        ];
        return Regulator(problem.Model, errors, efforts, leastDecay: 0);
    }

    /// <summary>The same, whatever poles or weights the user gave.</summary>
    public static Matrix<double>? AtBandwidth(DesignProblem problem, double bandwidth, double leastDecay) =>
        Regulator(problem.Model, OutputSizes(problem, bandwidth), Ones(problem.Model.Inputs), leastDecay);

    /// <summary>
    /// A Kalman predictor for noise at the plant's inputs, which recovers the state feedback's margins as it gets
    /// faster.
    /// </summary>
    public static Observer? Observer(DesignProblem problem, double bandwidth, double leastDecay)
    {
        DiscreteModel model = problem.Model;
        var dualGain = problem.Tuning.ObserverPoles is { } poles
            ? Place(model.Dual(), poles)
            : Regulator(
                model.Dual(),
                Ones(model.Inputs),
                Array.ConvertAll(OutputSizes(problem, bandwidth), size => 1 / size),
                leastDecay
            );
        if (dualGain is null)
        {
            return null;
        }

        var l = -dualGain.Transpose();
        return new Observer(model.Increment - (l * model.C), model.B - (l * model.D), l, model.Measured);
    }

    /// <summary>
    /// Weights of this size make effort and error cost the same at the bandwidth, so that is where the poles go.
    /// </summary>
    private static double[] OutputSizes(DesignProblem problem, double bandwidth) =>
        ScaledPlant.Positive(ScaledPlant.Gains(problem.Plant.Model, bandwidth).RowNorms(2));

    /// <summary>Minimises the sum of (|y / errors|^2 + |u / efforts|^2) exp(2 leastDecay t).</summary>
    private static Matrix<double>? Regulator(DiscreteModel model, double[] errors, double[] efforts, double leastDecay)
    {
        var c = model.C.MapIndexed((i, _, value) => value / errors[i]);
        var d = model.D.MapIndexed((i, _, value) => value / errors[i]);
        var r =
            Matrix<double>.Build.DenseDiagonal(model.Inputs, model.Inputs, i => 1 / (efforts[i] * efforts[i]))
            + d.TransposeThisAndMultiply(d);
        double growth = Math.Exp(leastDecay * model.PeriodS);
        var a = (model.Increment + Matrix<double>.Build.DenseIdentity(model.States)) * growth;
        return DiscreteRiccati
            .Solve(a, model.B * growth, c.TransposeThisAndMultiply(c), r, c.TransposeThisAndMultiply(d))
            ?.K;
    }

    private static Matrix<double>? Place(DiscreteModel model, IReadOnlyList<Complex> poles)
    {
        // A model that is not minimal has fewer poles to place than states, and the slowest are the ones that matter.
        List<Complex> wanted = [];
        foreach (Complex pole in poles.Where(pole => pole.Imaginary >= 0).OrderBy(pole => pole.Magnitude))
        {
            int room = model.States - wanted.Count;
            Complex d = DiscreteModel.ToIncrement(room > 1 ? pole : pole.Real, model.PeriodS) / model.PeriodS;

            // A pair that dies within a step is a double pole at z = 0.
            d = Math.Abs(d.Imaginary) < 1e-9 * d.Magnitude ? d.Real : d;
            wanted.AddRange(
                room == 0 ? []
                : room > 1 && pole.Imaginary > 0 ? [d, Complex.Conjugate(d)]
                : [d]
            );
        }

        return PolePlacement.Gain(model.Increment / model.PeriodS, model.B / model.PeriodS, wanted);
    }

    private static double[] Ones(int count) => [.. Enumerable.Repeat(1.0, count)];
}
