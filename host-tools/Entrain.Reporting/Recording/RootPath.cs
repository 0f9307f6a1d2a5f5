using System.Numerics;

namespace Entrain.Reporting.Recording;

/// <summary>
/// The path of one root, alpha + i |beta|, in a bounded number of points. They are spaced by distance and not by time,
/// since a root makes its whole journey in a few seconds of a run that may last a day.
/// </summary>
internal sealed class RootPath(int capacity, double spacing)
{
    private readonly List<Complex> points = [];
    private Complex newest = Complex.NaN;

    public IReadOnlyList<Complex> Points => points.Count == 0 ? [] : [.. points, newest];

    public void Add(double alpha, double beta)
    {
        var root = new Complex(alpha, Math.Abs(beta));
        if (root == newest || !Complex.IsFinite(root))
        {
            return;
        }

        newest = root;
        if (points.Count == 0 || Apart(points[^1], root))
        {
            points.Add(root);
        }

        while (points.Count > capacity)
        {
            Thin();
        }
    }

    private bool Apart(Complex a, Complex b) =>
        Math.Abs(a.Real - b.Real) + Math.Abs(a.Imaginary - b.Imaginary) >= spacing;

    private void Thin()
    {
        spacing *= 2;
        int kept = 1;
        for (int i = 1; i < points.Count; i++)
        {
            if (Apart(points[kept - 1], points[i]))
            {
                points[kept++] = points[i];
            }
        }

        points.RemoveRange(kept, points.Count - kept);
    }
}
