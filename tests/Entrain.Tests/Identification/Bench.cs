using System.Globalization;
using Entrain.Identification;
using Entrain.Identification.Logs;

namespace Entrain.Tests.Identification;

/// <summary>A motor with a logger, integrated in small steps so that it shares nothing with the fitted model.</summary>
internal sealed record Bench(Func<double, double> Input)
{
    public double Gain { get; init; } = 2.4;

    public double TauS { get; init; } = 0.06;

    public double FrictionV { get; init; } = 0.6;

    public double Breakaway { get; init; } = 1.2;

    public double CountsPerRev { get; init; } = 1320;

    public double SpacingS { get; init; } = 0.01;

    public double DurationS { get; init; } = 12;

    /// <summary>How far each row's true instant strays, as a share of the spacing.</summary>
    public double Jitter { get; init; }

    public int DeadRows { get; init; }

    public static double Steps(double t) => new[] { 0, 2, 4, 6, 3, 0, -2, -5, -1.5, 4, 0.65, -4 }[(int)(t + 1e-9) % 12];

    /// <summary>One of the levels, at random, for each hold.</summary>
    public static Func<double, double> Random(double holdS, params double[] levels)
    {
        double[] chosen = new Random(5).GetItems(levels, 4096);
        return t => chosen[(int)((t + 1e-9) / holdS) % chosen.Length];
    }

    public static void AssertWithinLimits(MotorEstimate estimate, double gain, double tauS, double frictionV)
    {
        Assert.True(estimate.IsUsable, string.Join('\n', estimate.Warnings));
        Assert.Equal(gain, estimate.Gain.Value!.Value, 0.03 * gain);
        Assert.Equal(tauS, estimate.TauS.Value!.Value, 0.05 * tauS);
        Assert.Equal(frictionV, estimate.FrictionV.Value!.Value, Math.Max(0.01, 0.15 * frictionV));
    }

    public void AssertFoundBy(MotorEstimate estimate) => AssertWithinLimits(estimate, Gain, TauS, FrictionV);

    public IEnumerable<(double T, double U, double Counts, double Speed)> Rows()
    {
        var random = new Random(1);
        var underWay = new Queue<double>(new double[DeadRows]);
        int substeps = (int)Math.Ceiling(500 * SpacingS / TauS);
        double t = 0,
            angle = 0,
            speed = 0;
        for (int row = 1; t < DurationS; row++)
        {
            double logged = Math.Round(Input(t), 3);
            yield return (t, logged, Math.Floor(angle / Math.Tau * CountsPerRev), speed);

            underWay.Enqueue(logged);
            double u = underWay.Dequeue();
            double next = Math.Round((row + (Jitter * ((2 * random.NextDouble()) - 1))) * SpacingS, 9);
            double h = (next - t) / substeps;
            for (int i = 0; i < substeps && (speed != 0 || Math.Abs(u) > Breakaway * FrictionV); i++)
            {
                double after =
                    speed + (h * ((Gain * (u - (FrictionV * Math.Sign(speed == 0 ? u : speed)))) - speed) / TauS);
                angle += h * (speed + after) / 2;
                speed = after * speed < 0 ? 0 : after;
            }

            t = next;
        }
    }

    public MotorLog Log()
    {
        var rows = Rows().ToArray();
        return new MotorLog(
            [.. rows.Select(row => row.T)],
            [.. rows.Select(row => row.U)],
            [.. rows.Select(row => row.Counts * Math.Tau / CountsPerRev)],
            IsSpeed: false
        );
    }

    public MotorLog SpeedLog() => Log() with { Y = [.. Rows().Select(row => row.Speed)], IsSpeed = true };

    public string Csv() =>
        "t,u,counts\n"
        + string.Concat(
            Rows().Select(row => string.Create(CultureInfo.InvariantCulture, $"{row.T},{row.U},{row.Counts}\n"))
        );
}
