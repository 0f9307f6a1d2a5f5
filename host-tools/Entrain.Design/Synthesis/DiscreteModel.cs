using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Rig;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>A sampled system in increments: x += Increment x + B u, y = C x + D u.</summary>
internal sealed record DiscreteModel(
    Matrix<double> Increment,
    Matrix<double> B,
    Matrix<double> C,
    Matrix<double> D,
    double PeriodS
)
{
    public int States => Increment.RowCount;

    public int Inputs => B.ColumnCount;

    /// <inheritdoc cref="PlantModel.Measured"/>
    public int Measured { get; init; }

    public int Sensors => C.RowCount;

    public int Outputs => Sensors - Measured;

    /// <inheritdoc cref="PlantModel.Regulated"/>
    public DiscreteModel Regulated() =>
        Measured == 0 ? this : new(Increment, B, C.Resize(Outputs, States), D.Resize(Outputs, Inputs), PeriodS);

    /// <summary>The plant behind a zero-order hold.</summary>
    public static DiscreteModel Of(PlantModel plant, double periodS)
    {
        var (increment, b) = ZeroOrderHold.Of(plant.A, plant.B, periodS);
        return new DiscreteModel(increment, b, plant.C, plant.D, periodS) { Measured = plant.Measured };
    }

    /// <summary>
    /// The plant as its rig reads it: a speed from counts is the mean over the last step, which adds a state.
    /// </summary>
    public static DiscreteModel Sensed(PlantModel plant, RigDesign rig, double periodS)
    {
        DiscreteModel model = Of(plant, periodS);
        for (int output = 0; output < rig.Sensors.Length; output++)
        {
            if (SensorSpec.Of(rig.Sensors[output]).Averages)
            {
                model = model.Averaging(plant, output);
            }
        }

        return model;
    }

    /// <summary>A pole or zero d = z - 1 of a sampled system as s = ln(z) / h.</summary>
    public static Complex ToContinuous(Complex d, double periodS) =>
        new(-DecayOf(d, periodS), Math.Atan2(d.Imaginary, 1 + d.Real) / periodS);

    /// <summary>d = exp(s h) - 1, without cancellation.</summary>
    public static Complex ToIncrement(Complex s, double periodS)
    {
        double growth = Math.Max(s.Real * periodS, -700);
        double turn = s.Imaginary * periodS;
        double halfSine = Math.Sin(turn / 2);
        double grown = 2 * Math.Exp(growth / 2) * Math.Sinh(growth / 2);
        return new Complex((grown * Math.Cos(turn)) - (2 * halfSine * halfSine), (1 + grown) * Math.Sin(turn));
    }

    /// <summary>
    /// The rate in 1/s at which the mode of a pole d = z - 1 dies away; negative when it grows, and -inf for NaN.
    /// </summary>
    public static double DecayOf(Complex d, double periodS)
    {
        double excess = (2 * d.Real) + ComplexBlock.SquaredMagnitude(d);
        double logSquared = Math.Abs(excess) < 1e-8 ? excess : Math.Log(Math.Max(1 + excess, 1e-300));
        return double.IsNaN(logSquared) ? double.NegativeInfinity : -logSquared / (2 * periodS);
    }

    /// <summary>The system whose state feedback is this one's observer.</summary>
    public DiscreteModel Dual() => new(Increment.Transpose(), C.Transpose(), B.Transpose(), D.Transpose(), PeriodS);

    private DiscreteModel Averaging(PlantModel plant, int output)
    {
        // mean' = (C x + D u) / h over one step, from zero.
        int n = plant.States;
        var withMean = plant.A.Stack(plant.C.SubMatrix(output, 1, 0, n) / PeriodS).Resize(n + 1, n + 1);
        var (fromState, fromInput) = ZeroOrderHold.Of(
            withMean,
            plant.B.Stack(plant.D.SubMatrix(output, 1, 0, Inputs) / PeriodS),
            PeriodS
        );

        var increment = Increment.Resize(States + 1, States + 1);
        increment.SetSubMatrix(States, 0, fromState.SubMatrix(n, 1, 0, n));
        increment[States, States] = -1;
        var c = C.Resize(Sensors, States + 1);
        var d = D.Clone();
        c.ClearRow(output);
        d.ClearRow(output);
        c[output, States] = 1;
        return this with { Increment = increment, B = B.Stack(fromInput.SubMatrix(n, 1, 0, Inputs)), C = c, D = d };
    }
}
