using System.Numerics;
using Entrain.Control;
using Entrain.Design.Numerics;
using Entrain.Protocol;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>xhat += A xhat + B u + L e.</summary>
/// <param name="Measured">How many of the last columns of L take a further sensor in place of an error.</param>
internal sealed record Observer(Matrix<double> A, Matrix<double> B, Matrix<double> L, int Measured = 0);

/// <summary>One tone's internal model: eta1 += eta2; eta2 += Stiffness eta1 + Damping eta2 + e.</summary>
/// <param name="Doubled">Whether a second such pair follows, fed by eta1 in place of e.</param>
internal readonly record struct ToneSection(double Stiffness, double Damping, bool Doubled = false)
{
    /// <summary>The section with its roots at exp(lambda h) and the conjugate.</summary>
    public static ToneSection At(Complex lambda, double periodS)
    {
        Complex d = DiscreteModel.ToIncrement(lambda, periodS);
        return new ToneSection(-ComplexBlock.SquaredMagnitude(d), 2 * d.Real);
    }
}

/// <summary>
/// The compensator with its frequencies held: xi += Increment xi + F e, u = K xi, where xi = [xhat; eta0; pairs]
/// as in <see cref="ControllerDesign"/>.
/// </summary>
internal sealed class Compensator
{
    public Compensator(Observer observer, int integrators, IReadOnlyList<ToneSection> sections, Matrix<double> k)
    {
        (Observer, Integrators, Sections, K) = (observer, integrators, sections, k);
        int n = observer.A.RowCount;
        int q = Outputs;
        Increment = observer.A.Resize(Order, Order) + (observer.B * k).Resize(Order, Order);
        F = observer.L.Resize(Order, observer.L.ColumnCount);
        int at = n;
        for (int i = 0; i < integrators * q; i++, at++)
        {
            (i < q ? F : Increment)[at, i < q ? i : at - q] = 1;
        }

        foreach (ToneSection section in sections)
        {
            for (int i = 0; i < (section.Doubled ? 2 * q : q); i++, at += 2)
            {
                Increment[at, at + 1] = 1;
                Increment[at + 1, at] = section.Stiffness;
                Increment[at + 1, at + 1] = section.Damping;
                (i < q ? F : Increment)[at + 1, i < q ? i : at - (2 * q)] = 1;
            }
        }
    }

    public Observer Observer { get; }

    /// <summary>The roots at 0 of each output, beside any tone's.</summary>
    public int Integrators { get; }

    public IReadOnlyList<ToneSection> Sections { get; }

    /// <summary>The paper's E, less the identity.</summary>
    public Matrix<double> Increment { get; }

    /// <summary>On e, then on the further sensors.</summary>
    public Matrix<double> F { get; }

    /// <summary>The part of <see cref="F"/> that acts on e.</summary>
    public Matrix<double> OnError => F.SubMatrix(0, Order, 0, Outputs);

    public int Outputs => Observer.L.ColumnCount - Observer.Measured;

    public Matrix<double> K { get; }

    public int Order => K.ColumnCount;

    /// <summary>
    /// Exactly what a board computes with at these estimates, one per tone: its own schedule gives the float32 values.
    /// </summary>
    public static Compensator At(NodeDesign node, IReadOnlyList<double> betas) =>
        At(node.Controller, node.PeriodS, betas);

    /// <inheritdoc cref="At(NodeDesign, IReadOnlyList{double})"/>
    public static Compensator At(ControllerDesign design, float periodS, IReadOnlyList<double> betas)
    {
        var schedule = new GainSchedule(design, periodS);
        schedule.Set([.. betas.Select(beta => (float)beta)]);
        int n = design.States;
        return new Compensator(
            new Observer(
                Widen(design.ObserverA, n),
                Widen(design.ObserverB, n),
                Widen(design.ObserverL, n),
                design.Measured
            ),
            design.Constant ? design.Degree + 1 : 0,
            [
                .. schedule.Roots.Select(
                    (root, tone) =>
                        new ToneSection(root.Stiffness, root.Damping, design.ToneWidth(tone) > 2 * design.Outputs)
                ),
            ],
            Widen(schedule.K, design.Inputs)
        );
    }

    /// <summary>The increment of [x; xi] in the loop with a plant.</summary>
    public Matrix<double> ClosedLoop(DiscreteModel plant)
    {
        // [A, B K; F C, E + F D K]
        int n = plant.States;
        var loop = plant.Increment.Resize(n + Order, n + Order);
        loop.SetSubMatrix(0, n, plant.B * K);
        loop.SetSubMatrix(n, 0, F * plant.C);
        loop.SetSubMatrix(n, n, plant.D.ForAll(entry => entry == 0) ? Increment : Increment + (F * plant.D * K));
        return loop;
    }

    /// <summary>
    /// The loop's poles as d = z - 1; <see cref="DiscreteModel.ToContinuous"/> turns them into rad/s.
    /// </summary>
    public Complex[] Poles(DiscreteModel plant) => Eigenvalues.Of(ClosedLoop(plant));

    /// <summary>The rate in 1/s at which each mode of the loop dies away.</summary>
    public double[] Decays(DiscreteModel plant) =>
        Array.ConvertAll(Poles(plant), pole => DiscreteModel.DecayOf(pole, plant.PeriodS));

    /// <summary>Above 0 when the loop is stable.</summary>
    public double SlowestDecay(DiscreteModel plant) => Decays(plant).Min();

    private static Matrix<double> Widen(float[] byRows, int rows)
    {
        int columns = byRows.Length / rows;
        return Matrix<double>.Build.Dense(rows, columns, (i, j) => byRows[(i * columns) + j]);
    }
}
