using System.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using ComplexVector = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;
using RealVector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Entrain.Design.Checks;

/// <summary>The ranges that the inputs and sensors sweep once the loop has settled, and the way there.</summary>
/// <param name="U">Empty when it depends on a load that is hidden in the actual plant.</param>
internal sealed record SteadyState(IReadOnlyList<Interval> U, IReadOnlyList<Interval> Y, Transient Transient)
{
    private const int Samples = 4096;

    /// <param name="actual">Its loop with <paramref name="law"/> must be stable.</param>
    public static SteadyState Of(AgentDesign design, PlantModel actual, Compensator law, Reference reference)
    {
        // x += Delta x + Gamma w. A tone gives (exp(i beta h) - 1 - Delta) X = Gamma W, and a polynomial one equation
        // per power of t.
        double periodS = design.PeriodS;
        DiscreteModel plant = design.Sampled(actual);
        Matrix<double> q = design.Spec.Actual.Q ?? design.Spec.Q;
        Matrix<double> delta = law.ClosedLoop(plant),
            gamma = Disturbance(design, actual, reference.Leader.S).Stack(law.OnError * q);
        var rest = delta.LU();
        RealVector bend = -rest.Solve(gamma * reference.Bend);
        RealVector slope = rest.Solve((2 * periodS * bend) - (gamma * reference.Slope));
        RealVector offset = rest.Solve((periodS * (slope + (periodS * bend))) - (gamma * reference.Offset));
        (ComplexVector Phasor, ComplexVector Growth)[] tones =
        [
            .. reference.Tones.Select(tone =>
            {
                Complex d = DiscreteModel.ToIncrement(new Complex(0, tone.Beta), periodS);
                var shifted = ((d * Matrix<Complex>.Build.DenseIdentity(delta.RowCount)) - delta.ToComplex()).LU();
                ComplexVector growth = shifted.Solve(gamma.ToComplex() * tone.Growth);
                return (shifted.Solve((gamma.ToComplex() * tone.Phasor) - (periodS * (1 + d) * growth)), growth);
            }),
        ];
        Interval SweepWith(RealVector row, RealVector onW) =>
            Range(
                (row * offset) + (onW * reference.Offset),
                (row * slope) + (onW * reference.Slope),
                (row * bend) + (onW * reference.Bend),
                [
                    .. tones.Zip(reference.Tones, (own, leader) =>
                        (
                            row.ToComplex().DotProduct(own.Phasor) + onW.ToComplex().DotProduct(leader.Phasor),
                            row.ToComplex().DotProduct(own.Growth) + onW.ToComplex().DotProduct(leader.Growth)
                        )
                    ),
                ],
                reference
            );
        Interval Sweep(RealVector row) => SweepWith(row, 0 * reference.Offset);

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

        RealVector atStart = tones.Aggregate(offset, (sum, tone) => sum + tone.Phasor.Real());
        return new SteadyState(
            HiddenModes.HasUndriven(design.Spec.Actual.Plant) ? [] : U,
            [
                .. plant
                    .C.Append(plant.D * law.K)
                    .EnumerateRows()
                    .Zip((q - design.Spec.Q).Resize(plant.Sensors, q.ColumnCount).EnumerateRows(), SweepWith),
            ],
            Transient.FromRest(delta, plant.Regulated(), law, atStart)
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
                    C = plant.C.Resize(plant.Sensors, n + r),
                }
            )
            .Increment;
        return Matrix<double>.Build.Dense(step.RowCount - r, r, (i, j) => step[i < n ? i : i + r, n + j]);
    }

    private static Interval Hull(Interval a, Interval b) => new(Math.Min(a.Low, b.Low), Math.Max(a.High, b.High));

    private static Interval Range(
        double offset,
        double slope,
        double bend,
        (Complex Phasor, Complex Growth)[] tones,
        Reference reference
    )
    {
        if (
            slope == 0
            && bend == 0
            && reference.Tones is [var only]
            && tones[0].Growth == 0
            && only.Beta * reference.LengthS >= Math.Tau
        )
        {
            return new Interval(offset - tones[0].Phasor.Magnitude, offset + tones[0].Phasor.Magnitude);
        }

        // Tones in a whole ratio never peak together, so adding amplitudes could refuse a run that works.
        // Multiples of the golden ratio lock on to no period.
        var range = new Interval(double.PositiveInfinity, double.NegativeInfinity);
        for (int k = -1; k < (tones.Length == 0 && bend == 0 ? 1 : Samples); k++)
        {
            double t = reference.LengthS * (k < 0 ? 1 : k * 0.6180339887498949 % 1),
                value = offset + ((slope + (bend * t)) * t);
            for (int tone = 0; tone < tones.Length; tone++)
            {
                value += (
                    (tones[tone].Phasor + (tones[tone].Growth * t))
                    * Complex.FromPolarCoordinates(1, reference.Tones[tone].Beta * t)
                ).Real;
            }

            range = Hull(range, new Interval(value, value));
        }

        return range;
    }
}
