using System.Globalization;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Synthesis;

/// <summary>
/// A testbed of one agent whose every output follows the sum of the leader's tones, with its real plant off its model.
/// </summary>
internal sealed record Trial(Matrix<double> A, Matrix<double> B, Matrix<double> C)
{
    public Matrix<double>? D { get; init; }

    public double RateHz { get; init; } = 100;

    public double DurationS { get; init; } = 90;

    /// <summary>Each tone's real frequency and its band.</summary>
    public (double Beta, double Low, double High)[] Tones { get; init; } = [(2, 0.5, 3)];

    public bool Constant { get; init; }

    /// <summary>The real A and B over the model's.</summary>
    public (double A, double B) Error { get; init; } = (1.05, 0.9);

    /// <summary>The size of the reference, and of the error that counts as 1.</summary>
    public double Amplitude { get; init; } = 1;

    /// <summary>More lines of the agent's table.</summary>
    public string Keys { get; init; } = "";

    public Testbed Testbed => TestbedReader.Parse(Toml);

    public string Toml
    {
        get
        {
            int r = (2 * Tones.Length) + (Constant ? 1 : 0);
            var s = Matrix<double>.Build.Dense(r, r);
            for (int i = 0; i < Tones.Length; i++)
            {
                // A tone at 0 is a ramp.
                s[2 * i, (2 * i) + 1] = Tones[i].Beta == 0 ? -0.01 : Tones[i].Beta;
                s[(2 * i) + 1, 2 * i] = -Tones[i].Beta;
            }

            var q = Matrix<double>.Build.Dense(C.RowCount, r, (i, j) =>
                j % 2 == 0 ? -Amplitude / (1 + i) / ((r + 1) / 2) : 0
            );
            return FormattableString.Invariant(
                $"""
                format = 1
                rate_hz = {RateHz}
                duration_s = {DurationS}
                exosystem.S = {Write(s)}
                exosystem.w0 = [{string.Join(", ", Enumerable.Range(0, r).Select(j => j % 2 == 0 ? "0.8" : "0.6"))}]
                model.bands = [{string.Join(
                    ", ",
                    Tones.Select(tone => FormattableString.Invariant($"[{tone.Low}, {tone.High}]"))
                )}]
                model.constant = {(Constant ? "true" : "false")}
                network.graphs = [["0->1"]]
                network.exchange_hz = {Math.Min(RateHz, 20)}

                [[agent]]
                id = 1
                A = {Write(A)}
                B = {Write(B)}
                C = {Write(C)}
                D = {Write(D ?? Matrix<double>.Build.Dense(C.RowCount, B.ColumnCount))}
                Q = {Write(q)}
                actual.A = {Write(A * Error.A)}
                actual.B = {Write(B * Error.B)}
                {Keys}
                """
            );
        }
    }

    public static Trial Of(string a, string b, string c) => new(M(a), M(b), M(c));

    /// <summary>Two polynomials, highest power first, each given as its factors; in controller form.</summary>
    public static Trial Ratio(double[][] numerator, double[][] denominator)
    {
        double[] den = denominator.Aggregate(Multiply);
        double[] num = numerator.Aggregate(Multiply);
        int n = den.Length - 1;
        double Num(int power) => power < num.Length ? num[^(power + 1)] / den[0] : 0;
        double Den(int power) => den[^(power + 1)] / den[0];
        double Shift(int i, int j) => j == i + 1 ? 1 : 0;
        Matrix<double> a = Matrix<double>.Build.Dense(n, n, (i, j) => i == n - 1 ? -Den(j) : Shift(i, j));
        Matrix<double> b = Matrix<double>.Build.Dense(n, 1, (i, _) => i == n - 1 ? 1 : 0);
        Matrix<double> c = Matrix<double>.Build.Dense(1, n, (_, j) => Num(j) - (Num(n) * Den(j)));
        return new Trial(a, b, c) { D = Matrix<double>.Build.Dense(1, 1, Num(n)) };
    }

    public AgentDesign Design() => Designer.Design(Testbed).Agents[0];

    /// <summary>The same plant with its states in other units.</summary>
    public Trial Rescaled(params double[] units)
    {
        var t = Matrix<double>.Build.DenseOfDiagonalArray(units);
        return this with { A = t * A * t.Inverse(), B = t * B, C = C * t.Inverse() };
    }

    private static double[] Multiply(double[] left, double[] right) =>
        [
            .. Enumerable
                .Range(0, left.Length + right.Length - 1)
                .Select(k =>
                    left.Select((value, i) => k - i >= 0 && k - i < right.Length ? value * right[k - i] : 0).Sum()
                ),
        ];

    private static string Write(Matrix<double> matrix) =>
        $"[{string.Join(", ", matrix.EnumerateRows().Select(row => $"[{string.Join(", ", row.Select(entry => entry.ToString("0.0###############e0", CultureInfo.InvariantCulture)))}]"))}]";
}
