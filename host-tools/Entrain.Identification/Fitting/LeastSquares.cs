using MathNet.Numerics.IntegralTransforms;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using Complex = System.Numerics.Complex;

namespace Entrain.Identification.Fitting;

internal enum Parameter
{
    Gain,
    Tau,
    Friction,
    Delay,
}

/// <summary>
/// The output error around one model, as a function of some of its parameters, each scaled so that 1 is a large change.
/// </summary>
internal sealed class LeastSquares(OutputError error, MotorModel centre, IReadOnlyList<Parameter> free)
{
    private const double Nudge = 1e-5;
    private const int MaxIterations = 40;

    private readonly double durationS = error.Log.T[^1] - error.Log.T[0];

    private double DelayScale => Math.Max(centre.TauS, error.SpacingS);

    /// <summary>The nearest minimum, by Levenberg and Marquardt's method.</summary>
    public MotorModel Minimise()
    {
        double size = Math.Sqrt(error.Cost(centre));
        if (!(size > 0))
        {
            return centre;
        }

        // The optimiser's test on the step is relative, so the centre is put at (1, 1, ...).
        Vector<double> zeros = Vector<double>.Build.Dense(error.Log.Count);
        IObjectiveModel objective = ObjectiveFunction.NonlinearModel(
            (p, _) => Residuals(p - 1) / size,
            (p, _) => Jacobian(p - 1) / size,
            zeros,
            zeros
        );
        var optimiser = new LevenbergMarquardtMinimizer(
            initialMu: 1e-5,
            gradientTolerance: 1e-9,
            stepTolerance: 1e-5,
            maximumIterations: MaxIterations
        );
        MotorModel found = At(
            optimiser.FindMinimum(objective, Vector<double>.Build.Dense(free.Count, 1)).MinimizingPoint - 1
        );
        return error.Cost(found) <= size * size ? found : centre;
    }

    /// <summary>
    /// The square roots of the diagonal of sigma^2 (J'J)^-1: relative for the gain and tau, and as a share of full
    /// drive for the friction. Parameters that the data confound come out huge, however exact the data are.
    /// </summary>
    public Dictionary<Parameter, double> StandardErrors()
    {
        double[] residuals = error.Residuals(centre);
        Matrix<double> jacobian = Jacobian(Vector<double>.Build.Dense(free.Count));
        var information = jacobian.TransposeThisAndMultiply(jacobian).Evd(Symmetricity.Symmetric);
        double largest = information.EigenValues.Max(value => value.Real);
        double variance = Math.Max(
            OutputError.Dot(residuals, residuals) / Math.Max(1, OutputError.Independent(residuals) - free.Count),
            1e-12 * largest
        );
        if (!(largest > 0))
        {
            return free.ToDictionary(parameter => parameter, _ => double.PositiveInfinity);
        }

        Matrix<double> inverse =
            information.EigenVectors
            * Matrix<double>.Build.DiagonalOfDiagonalArray([
                .. information.EigenValues.Select(value => 1 / Math.Max(value.Real, 1e-15 * largest)),
            ])
            * information.EigenVectors.Transpose();

        // A periodic input repeats the encoder's rounding in every period, so more periods do not average it out. With
        // g a column of J (J'J)^-1, the variance for errors of any spectrum is the sum over the frequencies of |G|^2
        // |R|^2 / n.
        double[] errorPower = Power(residuals);
        double Coloured(int k) =>
            OutputError.Dot(Power((jacobian * inverse.Column(k)).ToArray()), errorPower)
            / errorPower.Length
            / residuals.Length;
        return free.Index()
            .ToDictionary(
                each => each.Item,
                each => Math.Sqrt(Math.Max(variance * inverse[each.Index, each.Index], Coloured(each.Index)))
            );
    }

    /// <summary>The squared magnitudes of the Fourier transform, padded to a power of two.</summary>
    private static double[] Power(double[] values)
    {
        Complex[] spectrum =
        [
            .. values.Select(value => (Complex)value),
            .. new Complex[System.Numerics.BitOperations.RoundUpToPowerOf2((uint)values.Length) - values.Length],
        ];
        Fourier.Forward(spectrum, FourierOptions.NoScaling);
        return [.. spectrum.Select(line => (line.Real * line.Real) + (line.Imaginary * line.Imaginary))];
    }

    private Vector<double> Residuals(Vector<double> change) => Vector<double>.Build.Dense(error.Residuals(At(change)));

    private Matrix<double> Jacobian(Vector<double> change)
    {
        Vector<double> here = Residuals(change);
        return Matrix<double>.Build.DenseOfColumnVectors(
            free.Select(
                    (_, k) =>
                    {
                        Vector<double> nudged = change.Clone();
                        nudged[k] += Nudge;
                        return (Residuals(nudged) - here) / Nudge;
                    }
                )
                .ToArray()
        );
    }

    private MotorModel At(Vector<double> change)
    {
        MotorModel model = centre;
        foreach ((Parameter parameter, double value) in free.Zip(change))
        {
            double by = double.IsNaN(value) ? 0 : Math.Clamp(value, -20, 20);
            model = parameter switch
            {
                Parameter.Gain => model with { Gain = centre.Gain * Math.Exp(by) },
                Parameter.Tau => model with
                {
                    TauS = Math.Clamp(centre.TauS * Math.Exp(by), error.SpacingS / 50, 100 * durationS),
                },
                Parameter.Friction => model with
                {
                    FrictionV = Math.Clamp(centre.FrictionV + (by * error.FullV), 0, error.FullV),
                },
                _ => model with { DelayS = Math.Clamp(centre.DelayS + (by * DelayScale), -durationS, durationS) },
            };
        }

        return model;
    }
}
