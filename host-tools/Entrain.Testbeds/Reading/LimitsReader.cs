using Entrain.Rig;
using Entrain.Testbeds.Kinds;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads an agent's <c>limits</c>, and fills in those that follow from its rig.</summary>
internal static class LimitsReader
{
    public static LimitsSpec Read(TableReader table, RigDesign rig, PlantReader plant, double rateHz)
    {
        bool driven = rig.Drives.Any(drive => !drive.IsIdeal);
        Interval[] supply = [.. rig.Drives.Select(drive => DriveSpec.Of(drive).Supply)];
        double Guard(Field field, double usualS)
        {
            double? seconds = field.Value is TomlFlag { Value: false }
                ? 0
                : field.Number(new Bounds(0, TestbedLimits.TimeoutS));
            if (seconds > 0 && !driven && !table["u"].Given)
            {
                field.Error("needs a drive or limits.u, to know when the agent is driven hard");
            }

            // A slow loop needs a few steps to tell.
            return seconds ?? (driven && plant.Motor is not null ? Math.Max(usualS, 4 / rateHz) : 0);
        }

        var limits = new LimitsSpec
        {
            U = Narrow(table["u"], plant.Inputs, "input", supply, supply, "its drive can give"),
            Y = Narrow(
                table["y"],
                plant.Sensors,
                plant.PerSensor,
                [.. rig.Sensors.Select(sensor => SensorSpec.Of(sensor).Usable)],
                [.. rig.Sensors.Select(sensor => SensorSpec.Of(sensor).Readable)],
                "its ADC can read"
            ),
            LateS = table["late_s"].Number(new Bounds(0.001, TestbedLimits.TimeoutS))
                ?? Math.Max(driven ? 0.25 : 2, 3 / rateHz),
            StallS = Guard(table["stall_s"], 1),
            RunawayS = Guard(table["runaway_s"], 0.4),
        };
        if (limits.U.Any(range => range.Low > 0 || range.High < 0))
        {
            table["u"].Error("must include 0, the input of a stopped agent");
        }

        table.RefuseUnknownKeys();
        return limits;
    }

    /// <summary>
    /// The ranges given, cut to <paramref name="widest"/>; or <paramref name="usual"/> where none are.
    /// </summary>
    private static Interval[] Narrow(
        Field field,
        int? count,
        string per,
        Interval[] usual,
        Interval[] widest,
        string ability
    )
    {
        if (ReadRanges(field, count, per) is not { } given || given.Length != widest.Length)
        {
            return usual.All(range => range == Interval.Unlimited) ? [] : usual;
        }

        Interval[] ranges =
        [
            .. given.Zip(widest, (asked, most) =>
                new Interval(Math.Max(asked.Low, most.Low), Math.Min(asked.High, most.High))
            ),
        ];
        foreach ((Interval range, Interval asked, Interval most) in ranges.Zip(given, widest))
        {
            if (range.Low >= range.High)
            {
                field.Error($"{Show(asked)} lies outside the {Show(most)} that {ability}");
            }
            else if (Show(range) != Show(asked))
            {
                field.Warn($"{Show(asked)} is more than {ability}, so {Show(range)} is used");
            }
        }

        return ranges;
    }

    private static Interval[]? ReadRanges(Field field, int? count, string per)
    {
        double[][]? rows = field.Rows(new Bounds(double.NegativeInfinity, double.PositiveInfinity));
        if (rows is null || count is null)
        {
            return null;
        }

        // One number is a symmetric range, and one range serves every channel.
        rows = rows is [[var size]]
            ?
            [
                [-size, size],
            ]
            : rows;
        rows = rows.Length == 1 ? [.. Enumerable.Repeat(rows[0], count.Value)] : rows;
        return rows.Length == count && rows.All(row => row.Length == 2 && row[0] < row[1])
            ? [.. rows.Select(row => new Interval(row[0], row[1]))]
            : field.Fail<Interval[]>(
                $"must be [low, high] with low below high, one such range per {per}, "
                    + "or one positive number for plus or minus that"
            );
    }

    private static string Show(Interval range) =>
        $"[{Bounds.Show((float)range.Low)}, {Bounds.Show((float)range.High)}]";
}
