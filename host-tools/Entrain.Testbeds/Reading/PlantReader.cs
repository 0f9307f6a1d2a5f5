using Entrain.Rig;
using Entrain.Testbeds.Kinds;
using Entrain.Testbeds.Toml;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads an agent's model and its <c>actual</c> plant. Whatever could not be read is null.</summary>
internal sealed class PlantReader
{
    private static readonly string[] MadeByMotor = ["A", "B", "C", "D"];

    private readonly int? exosystemStates;
    private readonly bool hasMotor;

    /// <summary>The model as the file has it, which may be in discrete time.</summary>
    private readonly PlantModel? typed;

    public PlantReader(TableReader agent, int? exosystemStates, bool unknownMotors)
    {
        this.exosystemStates = exosystemStates;
        Matrix<double>? a,
            b,
            c,
            d = null,
            measured = null;
        hasMotor = HasMotor(agent);
        if (hasMotor)
        {
            Motor = Motors.ReadModel(agent["motor"].Table(), unknownMotors);
            (a, b, c) = Motors.Matrices(Motor);
            agent.Forbid("sample_s", "cannot be given beside a motor, which is in continuous time");
            agent.Forbid(
                "measured",
                "cannot be given beside a motor, which has one sensor; give the model as A, B and C"
            );
            (States, Inputs, Outputs, Sensors) = (a?.RowCount, 1, 1, 1);
        }
        else
        {
            a = agent["A"]
                .Required("give the model as A, B and C, or as a motor")
                .Square(TestbedLimits.States, "states");
            States = a?.RowCount;
            b = agent["B"].Required("states x inputs, in x' = A x + B u").Matrix(States, null, "states x inputs");
            c = agent["C"].Required("outputs x states, in y = C x").Matrix(null, States, "outputs x states");
            Inputs = a is null ? null : AtMost(agent["B"], b?.ColumnCount, TestbedLimits.Inputs, "inputs");
            Outputs = a is null ? null : AtMost(agent["C"], c?.RowCount, TestbedLimits.Outputs, "outputs");
            d = agent["D"].Matrix(Outputs, Inputs, "outputs x inputs");
            measured = agent["measured"].Matrix(null, States, "further sensors x states");
            Sensors = agent["measured"].Given
                ? AtMost(agent["measured"], Outputs + measured?.RowCount, TestbedLimits.Outputs, "rows together with C")
                : Outputs;
            SampleS = agent["sample_s"].Number(new Bounds(1e-9, 1e6));
        }

        typed = Complete(a, b, c, d, agent["P"].Matrix(States, exosystemStates, "states x exosystem states"));
        Model = Continuous(typed, agent.Peek("A"))?.Measuring(measured);
    }

    public PlantModel? Model { get; }

    public MotorSpec? Motor { get; }

    public double? SampleS { get; }

    public int? States { get; }

    public int? Inputs { get; }

    public int? Outputs { get; }

    /// <summary>The outputs, and the rows of <c>measured</c>.</summary>
    public int? Sensors { get; }

    /// <summary>What there is one sensor for, in a message.</summary>
    public string PerSensor => Sensors > Outputs ? "row of C and then of measured" : "output";

    public ActualPlant? ReadActual(TableReader table)
    {
        Matrix<double>? q = table["Q"].Matrix(Outputs, exosystemStates, "outputs x exosystem states");
        MotorSpec? motor = null;
        Matrix<double>? a,
            b,
            c,
            d = null;
        bool linear = MadeByMotor.Any(key => table[key].Given);
        if (HasMotor(table) || (hasMotor && !linear))
        {
            motor = ReadActualMotor(table["motor"]);
            (a, b, c) = Motors.Matrices(motor);
        }
        else
        {
            a = table["A"].Given ? table["A"].Square(TestbedLimits.States, "states") : typed?.A;
            b = Differing(table["B"], typed?.B, a?.RowCount, Inputs, "states x inputs");
            c = Differing(table["C"], Model?.Regulated().C, Outputs, a?.RowCount, "outputs x states");
            d = table["D"].Matrix(Outputs, Inputs, "outputs x inputs") ?? Model?.Regulated().D;
            if (Motor is { FrictionV: > 0 })
            {
                table[MadeByMotor.First(key => table[key].Given)]
                    .Warn("makes the simulated plant linear, without the motor's friction");
            }
        }

        PlantModel? inherited = motor is null ? typed : Model;
        Matrix<double>? disturbed = inherited?.P.Exists(entry => entry != 0) == true ? inherited.P : null;
        PlantModel? plant = Complete(
            a,
            b,
            c,
            d,
            Differing(table["P"], disturbed, a?.RowCount, exosystemStates, "states x exosystem states")
        );
        plant = motor is null && Model is not null ? Continuous(plant, table.Peek("A")) : plant;
        plant =
            ReadActualMeasured(table, a?.RowCount) is { } measured && measured.ColumnCount == plant?.States
                ? plant.Measuring(measured)
                : plant;
        double[]? x0 = table["x0"]
            .Vector(a?.RowCount, motor is { OutputIsSpeed: false } ? "state: angle and speed" : "state", Bounds.Any);
        double? breakaway = table["breakaway"].Number(new Bounds(1, 100));
        double? noise = table["adc_noise_counts"].Number(new Bounds(0, Esp32Chip.AdcFullScale));
        bool reversed = table["reversed"].Flag() ?? false;
        table.RefuseUnknownKeys();
        if (plant is null)
        {
            return null;
        }

        var actual = new ActualPlant(plant, motor, Vector<double>.Build.Dense(x0 ?? new double[plant.States]));
        return actual with
        {
            Q = q,
            Breakaway = breakaway ?? actual.Breakaway,
            AdcNoiseCounts = noise ?? actual.AdcNoiseCounts,
            Reversed = reversed,
        };
    }

    private static bool HasMotor(TableReader table)
    {
        bool given = table["motor"].Given;
        foreach (string key in given ? MadeByMotor : [])
        {
            table.Forbid(key, "cannot be given beside a motor, which stands for A, B and C");
        }

        return given;
    }

    private static int? AtMost(Field field, int? count, int most, string what) =>
        count > most ? field.Fail<int?>($"has {count} {what}; the limit is {most}") : count;

    /// <summary>The actual plant's matrix, or the model's where that has the size for it.</summary>
    private static Matrix<double>? Differing(
        Field field,
        Matrix<double>? model,
        int? rows,
        int? columns,
        string meaning
    )
    {
        if (
            model is not null
            && ((rows ?? model.RowCount) != model.RowCount || (columns ?? model.ColumnCount) != model.ColumnCount)
        )
        {
            field.Required("the actual plant has another number of states than the model");
        }

        return field.Given ? field.Matrix(rows, columns, meaning) : model;
    }

    private PlantModel? Continuous(PlantModel? plant, Field a) =>
        plant is null || SampleS is not double periodS
            ? plant
            : SampledModels.ToContinuous(plant, periodS)
                ?? a.Fail<PlantModel>(
                    "has an eigenvalue at 0 or on the negative axis, so no continuous plant has these samples; "
                        + "for a step of pure delay, write 0.01 in place of its 0, and check that sample_s is meant"
                );

    private Matrix<double>? ReadActualMeasured(TableReader table, int? states)
    {
        Field field = table["measured"];
        return field.Given && Sensors - Outputs == 0
            ? field.Fail<Matrix<double>>("needs the agent's own measured, which says what the further sensors are")
            : Differing(field, Model?.MeasuredRows, Sensors - Outputs, states, "further sensors x states");
    }

    private MotorSpec? ReadActualMotor(Field field) =>
        Inputs > 1 || Sensors > 1
            ? field.Fail<MotorSpec>("a motor has one input and one output, but the model has more")
            : Motors.ReadActual(field.Table(), hasMotor, Motor);

    private PlantModel? Complete(
        Matrix<double>? a,
        Matrix<double>? b,
        Matrix<double>? c,
        Matrix<double>? d,
        Matrix<double>? p
    ) =>
        a is null
        || b is null
        || c is null
        || Inputs is not { } inputs
        || Outputs is not { } outputs
        || exosystemStates is not { } r
            ? null
            : new PlantModel(
                a,
                b,
                c,
                d ?? Matrix<double>.Build.Dense(outputs, inputs),
                p ?? Matrix<double>.Build.Dense(a.RowCount, r)
            );
}
