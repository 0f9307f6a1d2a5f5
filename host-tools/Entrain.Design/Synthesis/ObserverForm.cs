using System.Numerics;
using Entrain.Control.Kernels;
using Entrain.Design.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>The observer in the coordinates that a board holds it in.</summary>
/// <param name="ToModel">The model's state is this times the board's.</param>
internal sealed record ObserverForm(Observer Observer, Matrix<double> ToModel)
{
    /// <summary>How much a change of coordinates may magnify rounding errors (Skeel's condition number).</summary>
    private const double MaxCondition = 2e4;

    /// <summary>The forms to try, the cheapest to run first.</summary>
    public static IEnumerable<ObserverForm> All(Observer observer, DiscreteModel model)
    {
        if (
            model is { Inputs: 1, Sensors: 1, States: > 1 and <= SisoKernel.MaxStates }
            && Companion(observer, model.C) is { } companion
        )
        {
            yield return companion;
        }

        yield return new ObserverForm(observer, Matrix<double>.Build.DenseIdentity(model.States));
    }

    /// <summary>
    /// Any first column, ones just above the diagonal, and zeros elsewhere: what the straight-line kernel needs.
    /// </summary>
    /// <returns>Null when float32 could not hold it, as with several modes that die within a step.</returns>
    private static ObserverForm? Companion(Observer observer, Matrix<double> c)
    {
        // With det(d I - A) = d^n + a1 d^(n-1) + ... + an, the rows of T are t1 = C and t(k+1) = tk A + ak C.
        int n = observer.A.RowCount;
        Complex[] a = [1, .. new Complex[n]];
        foreach (Complex root in Eigenvalues.Of(observer.A))
        {
            for (int k = n; k > 0; k--)
            {
                a[k] -= root * a[k - 1];
            }
        }

        var t = c;
        for (int k = 1; k < n; k++)
        {
            t = t.Stack((t.SubMatrix(k - 1, 1, 0, n) * observer.A) + (a[k].Real * c));
        }

        var companion = Matrix<double>.Build.Dense(n, n, (i, j) => j == 0 ? -a[i + 1].Real
            : j == i + 1 ? 1
            : 0);
        var toModel = t.Inverse();
        bool sound = (toModel.PointwiseAbs() * t.PointwiseAbs()).InfinityNorm() < MaxCondition;
        return sound ? new ObserverForm(new Observer(companion, t * observer.B, t * observer.L), toModel) : null;
    }
}
