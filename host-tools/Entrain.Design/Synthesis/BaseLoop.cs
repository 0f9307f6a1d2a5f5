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
    private readonly int integrators;

    /// <summary>What eta0 must have gained after a step, per unit of each input that a limit cut off.</summary>
    private readonly Matrix<double> unwound;

    /// <param name="constantDecay">The decay of the constant's poles; null when the model has no constant.</param>
    /// <param name="degree">How often the constant's root is repeated.</param>
    public BaseLoop(DiscreteModel model, Matrix<double> k0, Observer observer, double? constantDecay, int degree = 0)
    {
        Observer = observer;
        Gain = Stabilising = k0;
        int q = model.Outputs;
        integrators = constantDecay is null ? 0 : degree + 1;
        unwound = Matrix<double>.Build.Dense(0, model.Inputs);

        // The outputs of open are what the next sum is fed by: e, and then the sum before it.
        DiscreteModel open = model;
        for (int level = 0; level < integrators; level++)
        {
            // M Acl = Ccl;  zeta += (D - M B) v
            DiscreteModel closed = Close(open, Gain);
            var m = RightDivide(closed.C, closed.Increment);
            var against = (m * open.B) - open.D;
            var f = -DiscreteModel.ToIncrement(-constantDecay!.Value, model.PeriodS).Real * RightInverse(against);
            unwound = Below(unwound, Following(m, unwound, against));
            Gain = (Gain - (f * m)).Append(f);
            int width = Gain.ColumnCount;
            open = open with
            {
                Increment = open.Increment.Stack(open.C).Resize(width, width),
                B = open.B.Stack(open.D),
                C = Matrix<double>.Build.Dense(q, width, (i, j) => j == width - q + i ? 1 : 0),
                D = Matrix<double>.Build.Dense(q, model.Inputs),
            };
        }

        loop = Close(open with { C = model.C.Resize(q, Gain.ColumnCount), D = model.D }, Gain);
        squared = loop.Increment * loop.Increment;
    }

    public Observer Observer { get; }

    public Matrix<double> Gain { get; }

    /// <summary>K0, the state feedback before any root was added.</summary>
    public Matrix<double> Stabilising { get; }

    /// <summary>
    /// What eta0 must gain per unit of each input that a limit cuts off, for its zeta not to notice; one row for each.
    /// </summary>
    public Matrix<double> ConstantUnwind
    {
        get
        {
            // A board unwinds before its step, in which each sum gains the one before it.
            var before = unwound.Clone();
            for (int row = loop.Outputs; row < before.RowCount; row++)
            {
                before.SetRow(row, before.Row(row) - before.Row(row - loop.Outputs));
            }

            return before;
        }
    }

    /// <summary>
    /// One entry of a tone's table: what it adds to <see cref="Gain"/>, then the gain on its own pairs.
    /// </summary>
    public Matrix<double> ToneGain(Complex lambda, double decay, bool doubled)
    {
        var gain = PairGain(loop, lambda, decay);
        if (!doubled)
        {
            return gain;
        }

        var second = PairGain(WithPairs(ToneSection.At(lambda, loop.PeriodS), gain), lambda, decay);
        return second + gain.Resize(second.RowCount, second.ColumnCount);
    }

    /// <summary>As <see cref="ConstantUnwind"/>, for one tone's pairs and by inputs.</summary>
    public Matrix<double> ToneUnwind(Complex lambda, double decay, bool doubled)
    {
        ToneSection root = ToneSection.At(lambda, loop.PeriodS);
        int q = loop.Outputs;
        Matrix<double> WithPairsOn(DiscreteModel stage, Matrix<double> before)
        {
            var (m1, m2, b1, b2) = Forward(stage, root);
            var (first, second) = (Following(m1, before, -b1), Following(m2, before, -b2));
            return Below(
                before,
                Matrix<double>.Build.Dense(2 * q, loop.Inputs, (i, j) => (i % 2 == 0 ? first : second).At(i / 2, j))
            );
        }

        var all = WithPairsOn(loop, unwound);
        all = doubled ? WithPairsOn(WithPairs(root, PairGain(loop, lambda, decay)), all) : all;
        var pairs = all.SubMatrix(unwound.RowCount, all.RowCount - unwound.RowCount, 0, loop.Inputs).Transpose();

        // A board unwinds before its step, so this is turned back by (I + G)^-1.
        double determinant = 1 + root.Damping - root.Stiffness;
        for (int input = 0; input < pairs.RowCount; input++)
        {
            for (int at = 0; at < pairs.ColumnCount; at += 2)
            {
                double first = pairs[input, at];
                double second = pairs[input, at + 1] - (at < 2 * q ? 0 : pairs[input, at - (2 * q)]);
                pairs[input, at] = (((1 + root.Damping) * first) - second) / determinant;
                pairs[input, at + 1] = (second - (root.Stiffness * first)) / determinant;
            }
        }

        return pairs;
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
                    bool doubled = decays.Problem.Bands[tone].Doubled;
                    return (
                        lambda,
                        (ToneGain(lambda - reach, decay, doubled) + ToneGain(lambda + reach, decay, doubled)) / 2
                    );
                }
            ),
        ]);

    /// <summary>The whole compensator with these tones.</summary>
    public Compensator With(IReadOnlyList<(Complex Lambda, Matrix<double> Gain)> tones)
    {
        int width = loop.States;
        var k = Gain.Resize(loop.Inputs, width + tones.Sum(tone => tone.Gain.ColumnCount - width));
        int before = 0;
        foreach ((_, Matrix<double> gain) in tones)
        {
            for (int i = 0; i < loop.Inputs; i++)
            {
                for (int j = 0; j < gain.ColumnCount; j++)
                {
                    k[i, j < width ? j : j + before] += gain[i, j];
                }
            }

            before += gain.ColumnCount - width;
        }

        return new Compensator(
            Observer,
            integrators,
            [
                .. tones.Select(tone =>
                    ToneSection.At(tone.Lambda, loop.PeriodS) with
                    {
                        Doubled = tone.Gain.ColumnCount > width + (2 * loop.Outputs),
                    }
                ),
            ],
            k
        );
    }

    /// <summary>The gain on a stage's states, and then on pairs that its outputs feed.</summary>
    /// <remarks>
    /// The pair's poles go to the roots of s^2 + 2 decay s + beta^2. On its own that makes the loop from v to v equal
    /// to 2 decay s / (s^2 + beta^2), which is passive, and so any number of such tones are stable side by side.
    /// </remarks>
    private Matrix<double> PairGain(DiscreteModel stage, Complex lambda, double decay)
    {
        double h = loop.PeriodS;
        int q = loop.Outputs;
        int width = stage.States;
        ToneSection root = ToneSection.At(lambda, h);
        double natural = Math.Max(lambda.Imaginary, decay / MaxDampingRatio);
        ToneSection target = ToneSection.At(new Complex(-decay, Math.Sqrt((natural * natural) - (decay * decay))), h);

        var (m1, m2, b1, b2) = Forward(stage, root);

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

    /// <summary>The loop with a tone's first pairs closed by their gain, from v to their eta1.</summary>
    private DiscreteModel WithPairs(ToneSection root, Matrix<double> gain)
    {
        int width = loop.States;
        int size = gain.ColumnCount;
        var increment = loop.Increment.Resize(size, size);
        var b = loop.B.Resize(size, loop.Inputs);
        var c = Matrix<double>.Build.Dense(loop.Outputs, size);
        for (int output = 0, at = width; at < size; output++, at += 2)
        {
            increment.SetRow(at + 1, 0, width, loop.C.Row(output));
            b.SetRow(at + 1, loop.D.Row(output));
            increment[at, at + 1] = c[output, at] = 1;
            increment[at + 1, at] = root.Stiffness;
            increment[at + 1, at + 1] = root.Damping;
        }

        return Close(new DiscreteModel(increment, b, c, 0 * loop.D, loop.PeriodS), gain);
    }

    /// <summary>zeta = eta - [M1; M2] x, which moves by zeta += G zeta + [B1; B2] v.</summary>
    private (Matrix<double> M1, Matrix<double> M2, Matrix<double> B1, Matrix<double> B2) Forward(
        DiscreteModel stage,
        ToneSection root
    )
    {
        // With G = [0 1; Stiffness Damping], M Acl - G M = H Ccl is M1 p(Acl) = Ccl and M2 = M1 Acl.
        var m1 = RightDivide(
            stage.C,
            (ReferenceEquals(stage, loop) ? squared : stage.Increment * stage.Increment)
                - (root.Damping * stage.Increment)
                - Matrix<double>.Build.DenseDiagonal(stage.States, root.Stiffness)
        );
        var m2 = m1 * stage.Increment;
        return (m1, m2, -(m1 * stage.B), stage.D - (m2 * stage.B));
    }

    /// <summary>eta must follow M [x; earlier], where the earlier part of the internal model is unwound too.</summary>
    private static Matrix<double> Following(Matrix<double> m, Matrix<double> earlier, Matrix<double> own) =>
        earlier.RowCount == 0
            ? own
            : (m.SubMatrix(0, m.RowCount, m.ColumnCount - earlier.RowCount, earlier.RowCount) * earlier) + own;

    private static Matrix<double> Below(Matrix<double> upper, Matrix<double> lower) =>
        upper.RowCount == 0 ? lower : upper.Stack(lower);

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
