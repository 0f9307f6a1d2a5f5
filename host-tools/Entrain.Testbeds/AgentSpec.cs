using System.Numerics;
using Entrain.Rig;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds;

/// <summary>An <c>[[agent]]</c>.</summary>
internal sealed record AgentSpec
{
    public required int Id { get; init; }

    /// <summary>The line of the agent's header.</summary>
    public int Line { get; init; }

    /// <summary>The name of the board that runs it, if the file says.</summary>
    public string? Board { get; init; }

    /// <summary>True when the file wants it on a virtual board even in a run with real ones.</summary>
    public bool Virtual { get; init; }

    /// <summary>Whether it is wired, and not kept on a virtual board.</summary>
    public bool CanBeReal => !Virtual && Rig.Drives.All(drive => !drive.IsIdeal);

    /// <summary>What the design uses. For a motor, the states are (angle, speed) or (speed).</summary>
    public required PlantModel Model { get; init; }

    public MotorSpec? Motor { get; init; }

    /// <summary>
    /// The period, when the file gives the model in discrete time. <see cref="Model"/> is always continuous.
    /// </summary>
    public double? SampleS { get; init; }

    public required Matrix<double> Q { get; init; }

    public required Matrix<double> S0 { get; init; }

    public required MathNet.Numerics.LinearAlgebra.Vector<double> W0 { get; init; }

    public required IReadOnlyList<double> Beta0 { get; init; }

    /// <summary>The simulated plant. The design never reads it.</summary>
    public required ActualPlant Actual { get; init; }

    /// <summary>One drive per input and one sensor per row of the model's C, ideal where the file has none.</summary>
    public required RigDesign Rig { get; init; }

    public LimitsSpec Limits { get; init; } = new();

    public TuningSpec Tuning { get; init; } = new();

    /// <summary>What messages call it.</summary>
    public string Title => Id == 0 ? "the leader" : FormattableString.Invariant($"agent {Id}");
}

/// <summary>x' = A x + B u + P w, y = C x + D u.</summary>
internal sealed record PlantModel(
    Matrix<double> A,
    Matrix<double> B,
    Matrix<double> C,
    Matrix<double> D,
    Matrix<double> P
)
{
    public int States => A.RowCount;

    public int Inputs => B.ColumnCount;

    /// <summary>How many of the last rows of C and D are fed back but not regulated.</summary>
    public int Measured { get; init; }

    public int Sensors => C.RowCount;

    public int Outputs => Sensors - Measured;

    /// <summary>The plant without its further sensors. Its zeros are those that matter.</summary>
    public PlantModel Regulated() =>
        Measured == 0 ? this : new(A, B, C.Resize(Outputs, States), D.Resize(Outputs, Inputs), P);

    /// <summary>The rows of C that the file gives as <c>measured</c>; null without any.</summary>
    public Matrix<double>? MeasuredRows => Measured == 0 ? null : C.SubMatrix(Outputs, Measured, 0, States);

    /// <summary>A sensor's column in a run's CSV file, such as y1 or m1.</summary>
    public string NameOf(int sensor) => sensor < Outputs ? $"y{sensor + 1}" : $"m{sensor - Outputs + 1}";

    /// <summary>The same plant with these further sensors, if there are any.</summary>
    public PlantModel Measuring(Matrix<double>? rows) =>
        rows is null
            ? this
            : this with
            {
                C = C.Stack(rows),
                D = D.Resize(Sensors + rows.RowCount, Inputs),
                Measured = Measured + rows.RowCount,
            };
}

/// <summary>tau w' = gain (u - friction sign w) - w.</summary>
internal sealed record MotorSpec(bool OutputIsSpeed, double Gain, double TauS, double FrictionV)
{
    /// <summary>
    /// True when the file leaves out the gain or the time constant, so that the figures here only hold their place.
    /// </summary>
    public bool Unknown { get; init; }

    /// <summary>The index of the speed among the states, which are (angle, speed) or (speed).</summary>
    public int SpeedState => OutputIsSpeed ? 0 : 1;
}

/// <summary>
/// The <c>actual</c> table, completed from the model. It may have more or fewer states than the model.
/// </summary>
internal sealed record ActualPlant(PlantModel Plant, MotorSpec? Motor, MathNet.Numerics.LinearAlgebra.Vector<double> X0)
{
    /// <summary>
    /// <c>Q</c>, where it is given. A board adds the model's Q w, so the sensors read the difference too.
    /// </summary>
    public Matrix<double>? Q { get; init; }

    /// <summary><c>breakaway</c>: a motor at rest starts at this multiple of its friction.</summary>
    public double Breakaway { get; init; } = 1.2;

    /// <summary><c>adc_noise_counts</c>, RMS.</summary>
    public double AdcNoiseCounts { get; init; } = Esp32.AdcNoiseCounts;

    /// <summary><c>reversed</c>: the drives' leads are swapped.</summary>
    public bool Reversed { get; init; }
}

/// <summary>The <c>limits</c> table, with the defaults that follow from the rig filled in.</summary>
internal sealed record LimitsSpec
{
    /// <summary><c>u</c>: one range per input, within what its drive can give; empty for no limits.</summary>
    public IReadOnlyList<Interval> U { get; init; } = [];

    /// <summary><c>y</c>: the travel limit of each sensor; empty for no limits.</summary>
    public IReadOnlyList<Interval> Y { get; init; } = [];

    /// <summary><c>late_s</c>: the latest that a step may be.</summary>
    public double LateS { get; init; } = 2;

    /// <summary><c>stall_s</c>; 0 for no check.</summary>
    public double StallS { get; init; }

    /// <summary><c>runaway_s</c>; 0 for no check.</summary>
    public double RunawayS { get; init; }
}

/// <summary>A range whose ends may be infinite.</summary>
internal readonly record struct Interval(double Low, double High)
{
    public static readonly Interval Unlimited = new(double.NegativeInfinity, double.PositiveInfinity);
}

/// <summary>The <c>tuning</c> table. Whatever is null, the design chooses.</summary>
internal sealed record TuningSpec
{
    /// <summary><c>bandwidth</c>: how fast the stabilised plant is, in rad/s.</summary>
    public double? Bandwidth { get; init; }

    /// <summary><c>decay</c>: how fast the internal model's error dies away, in 1/s.</summary>
    public double? Decay { get; init; }

    /// <summary><c>max_error</c>: per sensor, the error that costs as much as <see cref="MaxEffort"/>.</summary>
    public IReadOnlyList<double>? MaxError { get; init; }

    /// <summary><c>max_effort</c>: per input.</summary>
    public IReadOnlyList<double>? MaxEffort { get; init; }

    /// <summary>
    /// <c>poles</c>: one per state of the model, in continuous time, closed under conjugation and stable.
    /// </summary>
    public IReadOnlyList<Complex>? Poles { get; init; }

    /// <summary><c>observer_poles</c>: as <see cref="Poles"/>.</summary>
    public IReadOnlyList<Complex>? ObserverPoles { get; init; }

    /// <summary><c>detour_radius</c> in rad/s; 0 for no detours.</summary>
    public double? DetourRadius { get; init; }

    /// <summary><c>friction_feedforward</c>: the share of a motor's <c>friction_v</c> that is fed forward.</summary>
    public double FrictionFeedforward { get; init; } = 1;
}
