using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>
/// The part of the law that no frequency changes: the observer, and u = Gain [xhat; eta0] + v. Each root of the
/// internal model is added to it by forwarding: the coordinate zeta = eta - M x is moved by v alone, so feeding it back
/// leaves the earlier poles where they are.
/// </summary>
internal sealed class BaseLoop
{
    /// <summary>A tone's poles are damped no more than this, or the slower of the two would slow down again.</summary>
    private const double MaxDampingRatio = 0.85;

    /// <summary>Half the distance between the knots of a fine table, as a share of their frequency.</summary>
    private const double KnotReach = 0.015;

    /// <summary>[x; eta0] under <see cref="Gain"/>, from v to e.</summary>
    private readonly DiscreteModel loop;
    private readonly Matrix<double> squared;
    private readonly bool constant;

    /// <param name="constantDecay">The decay of the constant's pole; null when the model has no constant.</param>
    public BaseLoop(DiscreteModel model, Matrix<double> k0, Observer observer, double? constantDecay)
    {
        Observer = observer;
        Gain = Stabilising = k0;
        ConstantUnwind = Matrix<double>.Build.Dense(model.Outputs, model.Inputs);
        loop = Close(model, k0);
        if (constantDecay is { } decay)
        {
            // M Acl = Ccl;  zeta += (D - M B) v
            var m = RightDivide(loop.C, loop.Increment);
            ConstantUnwind = (m * model.B) - model.D;
            var f = -DiscreteModel.ToIncrement(-decay, model.PeriodS).Real * RightInverse(ConstantUnwind);
            constant = true;
            Gain = (k0 - (f * m)).Append(f);
            int width = Gain.ColumnCount;
            var withSum = model.Increment.Stack(model.C).Resize(width, width);
            loop = Close(
                model with
                {
                    Increment = withSum,
                    B = model.B.Stack(model.D),
                    C = model.C.Resize(model.Outputs, width),
                },
                Gain
            );
        }

        squared = loop.Increment * loop.Increment;
    }

    public Observer Observer { get; }

    public Matrix<double> Gain { get; }

    /// <summary>K0, the state feedback before any root was added.</summary>
    public Matrix<double> Stabilising { get; }

    /// <summary>
    /// What eta0 must gain per unit of each input that a limit cuts off, for its zeta not to notice; q x m.
    /// </summary>
    public Matrix<double> ConstantUnwind { get; }

    /// <summary>
    /// One entry of a tone's table: what it adds to <see cref="Gain"/>, then the gain on its own pairs.
    /// </summary>
    /// <remarks>
    /// The pair's poles go to the roots of s^2 + 2 decay s + beta^2. On its own that makes the loop from v to v equal
    /// to 2 decay s / (s^2 + beta^2), which is passive, and so any number of such tones are stable side by side.
    /// </remarks>
    public Matrix<double> ToneGain(Complex lambda, double decay)
    {
        double h = loop.PeriodS;
        int q = loop.Outputs;
        int width = loop.States;
        ToneSection root = ToneSection.At(lambda, h);
        double natural = Math.Max(lambda.Imaginary, decay / MaxDampingRatio);
        ToneSection target = ToneSection.At(new Complex(-decay, Math.Sqrt((natural * natural) - (decay * decay))), h);

        var (m1, m2, b1, b2) = Forward(root);

        // F [b, (G - Re d) b] = [c1 I, c0 I] gives every output the target's polynomial. In units of one step's turn
        // the two halves are like the real and imaginary parts of the plant's response, so that spare inputs share the
        // work by least squares.
        double re = root.Damping / 2;
        double turn = Math.Max(Math.Sin(Math.Min(natural * h, 1)), 1e-12);
        double c1 = target.Damping - root.Damping;
        double c0 = target.Stiffness - root.Stiffness + (re * c1);
        var reach = (b1 * turn).Append(b2 - (re * b1)).Stack(b2.Append(((root.Stiffness * b1) + (re * b2)) / turn));
        var inverse = RightInverse(reach);
        var f =
            (c1 * inverse.SubMatrix(0, loop.Inputs, 0, 2 * q))
            + (c0 / turn * inverse.SubMatrix(loop.Inputs, loop.Inputs, 0, 2 * q));
        var f1 = f.SubMatrix(0, loop.Inputs, 0, q) * turn;
        var f2 = f.SubMatrix(0, loop.Inputs, q, q);

        // v = F (eta - M x)
        var onBase = (f1 * m1) + (f2 * m2);
        return Matrix<double>.Build.Dense(loop.Inputs, width + (2 * q), (i, j) =>
            j < width ? -onBase.At(i, j) : ((j - width) % 2 == 0 ? f1 : f2).At(i, (j - width) / 2)
        );
    }

    /// <summary>The same for one tone's pairs, by inputs: m x 2q.</summary>
    public Matrix<double> ToneUnwind(Complex lambda)
    {
        // eta must follow M [x; eta0], where eta0 is unwound too.
        ToneSection root = ToneSection.At(lambda, loop.PeriodS);
        var (m1, m2, b1, b2) = Forward(root);
        int q = loop.Outputs;
        var first = constant ? (m1.SubMatrix(0, q, loop.States - q, q) * ConstantUnwind) - b1 : -b1;
        var second = constant ? (m2.SubMatrix(0, q, loop.States - q, q) * ConstantUnwind) - b2 : -b2;

        // A board unwinds before its step, so this is turned back by (I + G)^-1.
        double determinant = 1 + root.Damping - root.Stiffness;
        var pairs = (
            First: (((1 + root.Damping) * first) - second) / determinant,
            Second: (second - (root.Stiffness * first)) / determinant
        );
        return Matrix<double>.Build.Dense(loop.Inputs, 2 * q, (i, j) =>
            (j % 2 == 0 ? pairs.First : pairs.Second).At(j / 2, i)
        );
    }

    /// <summary>
    /// The whole compensator at these estimates, one per tone, with gains as a fine table would give them between two
    /// knots.
    /// </summary>
    /// <remarks>
    /// Exact gains would flatter a tuning that lives on their cancelling each other, and needs a huge table.
    /// </remarks>
    public Compensator With(DecaySchedule decays, double[] betas) =>
        With([
            .. betas.Select(
                (beta, tone) =>
                {
                    Complex lambda = decays.Problem.Root(tone, beta);
                    double decay = decays.At(tone, beta);
                    var reach = new Complex(
                        0,
                        decays
                            .Problem.Zeros.Select(zero => 0.1 * (lambda - zero).Magnitude)
                            .Append(KnotReach * beta)
                            .Min()
                    );
                    return (lambda, (ToneGain(lambda - reach, decay) + ToneGain(lambda + reach, decay)) / 2);
                }
            ),
        ]);

    /// <summary>The whole compensator with these tones.</summary>
    public Compensator With(IReadOnlyList<(Complex Lambda, Matrix<double> Gain)> tones)
    {
        int width = loop.States;
        int own = 2 * loop.Outputs;
        var k = Gain.Resize(loop.Inputs, width + (own * tones.Count));
        for (int tone = 0; tone < tones.Count; tone++)
        {
            for (int i = 0; i < loop.Inputs; i++)
            {
                for (int j = 0; j < width + own; j++)
                {
                    k[i, j < width ? j : j + (own * tone)] += tones[tone].Gain[i, j];
                }
            }
        }

        return new Compensator(
            Observer,
            constant,
            [.. tones.Select(tone => ToneSection.At(tone.Lambda, loop.PeriodS))],
            k
        );
    }

    /// <summary>zeta = eta - [M1; M2] x, which moves by zeta += G zeta + [B1; B2] v.</summary>
    private (Matrix<double> M1, Matrix<double> M2, Matrix<double> B1, Matrix<double> B2) Forward(ToneSection root)
    {
        // With G = [0 1; Stiffness Damping], M Acl - G M = H Ccl is M1 p(Acl) = Ccl and M2 = M1 Acl.
        var m1 = RightDivide(
            loop.C,
            squared - (root.Damping * loop.Increment) - Matrix<double>.Build.DenseDiagonal(loop.States, root.Stiffness)
        );
        var m2 = m1 * loop.Increment;
        return (m1, m2, -(m1 * loop.B), loop.D - (m2 * loop.B));
    }

    private static DiscreteModel Close(DiscreteModel model, Matrix<double> k) =>
        model with
        {
            Increment = model.Increment + (model.B * k),
            C = model.C + (model.D * k),
        };

    /// <summary>X with X divisor = dividend.</summary>
    private static Matrix<double> RightDivide(Matrix<double> dividend, Matrix<double> divisor) =>
        divisor.Transpose().LU().Solve(dividend.Transpose()).Transpose();

    /// <summary>The least X with wide X = I; not finite when there is none.</summary>
    private static Matrix<double> RightInverse(Matrix<double> wide) =>
        wide.RowCount == wide.ColumnCount
            ? wide.Inverse()
            : RightDivide(wide.Transpose(), wide.TransposeAndMultiply(wide));
}
