using System.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using ComplexVector = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;
using RealVector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Entrain.Design.Checks;

/// <summary>The ranges that the inputs and outputs sweep once the loop has settled, and the way there.</summary>
/// <param name="U">Empty when it depends on a load that is hidden in the actual plant.</param>
internal sealed record SteadyState(IReadOnlyList<Interval> U, IReadOnlyList<Interval> Y, Transient Transient)
{
    private const int Samples = 4096;

    /// <param name="actual">Its loop with <paramref name="law"/> must be stable.</param>
    public static SteadyState Of(AgentDesign design, PlantModel actual, Compensator law, Reference reference)
    {
        // x += Delta x + Gamma w. A tone gives (exp(i beta h) - 1 - Delta) X = Gamma W, and a ramp one equation per
        // power of t.
        double periodS = design.PeriodS;
        DiscreteModel plant = design.Sampled(actual);
        Matrix<double> delta = law.ClosedLoop(plant),
            gamma = Disturbance(design, actual, reference.Leader.S).Stack(law.F * design.Spec.Q);
        var rest = delta.LU();
        RealVector slope = -rest.Solve(gamma * reference.Slope);
        RealVector offset = rest.Solve((periodS * slope) - (gamma * reference.Offset));
        ComplexVector[] phasors =
        [
            .. reference.Tones.Select(tone =>
                (
                    (
                        DiscreteModel.ToIncrement(new Complex(0, tone.Beta), periodS)
                        * Matrix<Complex>.Build.DenseIdentity(delta.RowCount)
                    ) - delta.ToComplex()
                ).Solve(gamma.ToComplex() * tone.Phasor)
            ),
        ];
        Interval Sweep(RealVector row) =>
            Range(
                row * offset,
                row * slope,
                [.. phasors.Select(phasor => row.ToComplex().DotProduct(phasor))],
                reference
            );

        Matrix<double> input = Matrix<double>.Build.Dense(plant.Inputs, plant.States).Append(law.K);
        Interval[] U = [.. input.EnumerateRows().Select(Sweep)];
        if (design.Spec.Actual.Motor is { } motor)
        {
            // Friction opposes the speed.
            Interval speed = Sweep(RealVector.Build.Dense(delta.RowCount, i => i == motor.SpeedState ? 1 : 0));
            U[0] = new Interval(
                U[0].Low
                    + (
                        speed.Low < -1e-9 ? -motor.FrictionV
                        : speed.Low > 1e-9 ? motor.FrictionV
                        : 0
                    ),
                U[0].High
                    + (
                        speed.High > 1e-9 ? motor.FrictionV
                        : speed.High < -1e-9 ? -motor.FrictionV
                        : 0
                    )
            );
        }

        RealVector atStart = phasors.Aggregate(offset, (sum, phasor) => sum + phasor.Real());
        return new SteadyState(
            HiddenModes.HasUndriven(design.Spec.Actual.Plant) ? [] : U,
            [.. plant.C.Append(plant.D * law.K).EnumerateRows().Select(Sweep)],
            Transient.FromRest(delta, plant, law, atStart)
        );
    }

    public SteadyState Join(SteadyState later) =>
        new([.. U.Zip(later.U, Hull)], [.. Y.Zip(later.Y, Hull)], later.Transient);

    /// <summary>
    /// What w adds to the sampled plant's state in one step, found by sampling the plant and the exosystem as one
    /// system.
    /// </summary>
    private static Matrix<double> Disturbance(AgentDesign design, PlantModel plant, Matrix<double> S)
    {
        int n = plant.States,
            r = S.RowCount;
        Matrix<double> A = plant.A.Append(plant.P).Stack(Matrix<double>.Build.Dense(r, n).Append(S));
        Matrix<double> step = design
            .Sampled(
                plant with
                {
                    A = A,
                    B = plant.B.Resize(n + r, plant.Inputs),
                    C = plant.C.Resize(plant.Outputs, n + r),
                }
            )
            .Increment;
        return Matrix<double>.Build.Dense(step.RowCount - r, r, (i, j) => step[i < n ? i : i + r, n + j]);
    }

    private static Interval Hull(Interval a, Interval b) => new(Math.Min(a.Low, b.Low), Math.Max(a.High, b.High));

    private static Interval Range(double offset, double slope, Complex[] phasors, Reference reference)
    {
        if (slope == 0 && reference.Tones is [var only] && only.Beta * reference.LengthS >= Math.Tau)
        {
            return new Interval(offset - phasors[0].Magnitude, offset + phasors[0].Magnitude);
        }

        // Tones in a whole ratio never peak together, so adding amplitudes could refuse a run that works.
        // Multiples of the golden ratio lock on to no period.
        var range = new Interval(double.PositiveInfinity, double.NegativeInfinity);
        for (int k = -1; k < (phasors.Length == 0 ? 1 : Samples); k++)
        {
            double t = reference.LengthS * (k < 0 ? 1 : k * 0.6180339887498949 % 1),
                value = offset + (slope * t);
            for (int tone = 0; tone < phasors.Length; tone++)
            {
                value += (phasors[tone] * Complex.FromPolarCoordinates(1, reference.Tones[tone].Beta * t)).Real;
            }

            range = Hull(range, new Interval(value, value));
        }

        return range;
    }
}
