using System.Numerics;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads an agent's <c>tuning</c>.</summary>
internal static class TuningReader
{
    public static TuningSpec Read(TableReader table, PlantReader plant)
    {
        var tuning = new TuningSpec
        {
            Bandwidth = table["bandwidth"].Number(Bounds.Positive),
            Decay = table["decay"].Number(Bounds.Positive),
            MaxError = ReadWeights(table["max_error"], plant.Sensors, plant.PerSensor),
            MaxEffort = ReadWeights(table["max_effort"], plant.Inputs, "input"),
            Poles = ReadPoles(table["poles"], plant.States),
            ObserverPoles = ReadPoles(table["observer_poles"], plant.States),
            DetourRadius = table["detour_radius"].Number(Bounds.NotNegative),
            FrictionFeedforward = table["friction_feedforward"] is { Value: TomlFlag flag }
                ? (flag.Value ? 1 : 0)
                : table["friction_feedforward"].Number(new Bounds(0, 2)) ?? 1,
        };
        table.RefuseUnknownKeys();
        return tuning;
    }

    private static double[]? ReadWeights(Field field, int? count, string per) =>
        field.Value is TomlNumber
            ? field.Number(Bounds.Positive) is { } all
                ? [.. Enumerable.Repeat(all, count ?? 1)]
                : null
            : field.Vector(count, per, Bounds.Positive);

    private static Complex[]? ReadPoles(Field field, int? states)
    {
        IEnumerable<Field> items = field.Value is TomlText text
            ? NumberText
                .Cells(text.Value)
                .SelectMany(row => row)
                .Select(cell => field with { Value = text with { Value = cell } })
            : field.Items;
        Complex?[] read = [.. items.Select(ReadPole)];
        if (!field.Given || read.Contains(null))
        {
            return null;
        }

        Complex[] poles = [.. read.Select(pole => pole!.Value)];
        if (states is not null && poles.Length != states)
        {
            field.Error(
                $"has {MatrixFields.Count(poles.Length, "pole")} but must have {states}, one per state of the model"
            );
        }
        else if (!poles.All(pole => Complex.IsFinite(pole) && pole.Real < 0))
        {
            field.Error("must all have a negative real part: they are in continuous time, in rad/s");
        }
        else if (
            poles
                .CountBy(pole => pole)
                .Any(same => same.Value != poles.Count(other => other == Complex.Conjugate(same.Key)))
        )
        {
            field.Error("complex poles must come in conjugate pairs");
        }

        return poles;
    }

    private static Complex? ReadPole(Field item) =>
        item.Value switch
        {
            TomlNumber real => real.Value,
            TomlList { Items: [TomlNumber real, TomlNumber imaginary] } => new Complex(real.Value, imaginary.Value),
            TomlText text when NumberText.ParseComplex(text.Value) is { } pole => pole,
            _ => item.Expected<Complex?>("poles such as -4, \"-2+3i\" or [-2, 3]"),
        };
}
