using Entrain.Testbeds.Toml;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds.Kinds;

/// <summary>
/// The one kind of plant that a file may name in place of matrices: its keys, the linear model that it stands for, and
/// its parameters.
/// </summary>
internal static class Motors
{
    private static readonly MotorSpec Placeholder = new(false, 1, 0.1, 0) { Unknown = true };

    /// <param name="mayBeUnknown">Whether the gain and the time constant may be left out, to be measured.</param>
    public static MotorSpec? ReadModel(TableReader table, bool mayBeUnknown) =>
        Read(table, null, mayBeUnknown ? Placeholder : null);

    /// <summary>The simulated motor, completed from the model where that is a motor too.</summary>
    public static MotorSpec? ReadActual(TableReader table, bool modelIsMotor, MotorSpec? model)
    {
        // A model with an error cannot fill the gaps, but the keys are still checked.
        MotorSpec? given = modelIsMotor ? model ?? Placeholder : null;
        MotorSpec? motor = Read(table, given, given);
        return modelIsMotor && model is null ? null : motor;
    }

    // tau w' = gain u - w, and angle' = w.
    public static (Matrix<double>? A, Matrix<double>? B, Matrix<double>? C) Matrices(MotorSpec? motor)
    {
        MatrixBuilder<double> build = Matrix<double>.Build;
        return motor switch
        {
            null => default,
            { OutputIsSpeed: true } => (
                build.Dense(1, 1, -1 / motor.TauS),
                build.Dense(1, 1, motor.Gain / motor.TauS),
                build.Dense(1, 1, 1)
            ),
            _ => (
                build.DenseOfRowArrays([0, 1], [0, -1 / motor.TauS]),
                build.Dense(2, 1, [0, motor.Gain / motor.TauS]),
                build.Dense(1, 2, [1, 0])
            ),
        };
    }

    /// <summary>Each figure that may be off, with the linear model that results when it is off by a factor.</summary>
    public static (string Name, double Value, Func<double, PlantModel> Scale)[] Parameters(
        MotorSpec motor,
        PlantModel model
    )
    {
        PlantModel Slower(double factor)
        {
            Matrix<double> a = model.A.Clone();
            a[motor.SpeedState, motor.SpeedState] *= 1 / factor;
            return model with { A = a, B = model.B / factor };
        }

        return [("gain", motor.Gain, factor => model with { B = model.B * factor }), ("tau_s", motor.TauS, Slower)];
    }

    /// <param name="model">Gives the values that the table leaves out.</param>
    /// <param name="figures">Gives the gain and time constant that it leaves out.</param>
    private static MotorSpec? Read(TableReader table, MotorSpec? model, MotorSpec? figures)
    {
        Field Ask(string key, string what) =>
            figures is null
                ? table[key].Required($"{what}; 'entrain identify FILE --agent ID --write' measures it")
                : table[key];

        string? output = (
            model is null ? table["output"].Required("\"position\" or \"speed\"") : table["output"]
        ).Choice("position", "speed");
        bool? isSpeed = output is null ? model?.OutputIsSpeed : output == "speed";
        double? gain = Ask("gain", "the steady speed per volt, in rad/s").Number(new Bounds(-1e9, 1e9))
            ?? figures?.Gain;
        double? tauS = Ask("tau_s", "the time constant, in seconds").Number(new Bounds(1e-6, 1e6)) ?? figures?.TauS;
        double frictionV = table["friction_v"].Number(Bounds.NotNegative) ?? model?.FrictionV ?? 0;
        bool unknown = figures is { Unknown: true } && !(table["gain"].Given && table["tau_s"].Given);
        table.RefuseUnknownKeys();
        if (gain <= 0)
        {
            return table["gain"]
                .Fail<MotorSpec>(
                    "must be above 0; for a motor that turns the other way, set invert = true in its drive"
                );
        }

        if (model is not null && !ReferenceEquals(model, Placeholder) && isSpeed != model.OutputIsSpeed)
        {
            return table["output"].Fail<MotorSpec>("must be the same as the model's");
        }

        return isSpeed is null || gain is null || tauS is null
            ? null
            : new MotorSpec(isSpeed.Value, gain.Value, tauS.Value, frictionV) { Unknown = unknown };
    }
}
