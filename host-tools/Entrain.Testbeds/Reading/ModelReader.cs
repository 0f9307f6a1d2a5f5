using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads <c>[model]</c>: what every agent is told about the reference.</summary>
internal static class ModelReader
{
    public static (Band[]? Bands, bool Constant) Read(TableReader table)
    {
        Field field = table["bands"];
        bool constant = table["constant"].Flag() ?? false;
        table.RefuseUnknownKeys();
        if (!constant)
        {
            field.Required("one [low, high] in rad/s per tone, such as [[0.5, 3]]");
        }

        double[][]? rows =
            field.Given ? field.Rows(Bounds.NotNegative)
            : constant ? []
            : null;
        if (rows is null)
        {
            return (null, constant);
        }

        if (rows is [{ Length: not 2 }, ..])
        {
            return (
                field.WrongSize<Band[]>(
                    $"each band is [low, high], but here it has {MatrixFields.Count(rows[0].Length, "number")}"
                ),
                constant
            );
        }

        if (rows.Length > TestbedLimits.Tones)
        {
            return (field.Fail<Band[]>($"has {rows.Length} tones; the limit is {TestbedLimits.Tones}"), constant);
        }

        Band[] bands = [.. rows.Select(row => new Band(row[0], row[1]))];
        Check(field, bands, constant);
        return (bands, constant);
    }

    // Each tone has its own section of the internal model, and two sections cannot share a root.
    private static void Check(Field field, Band[] bands, bool constant)
    {
        if (bands.Length == 0 && !constant)
        {
            field.Error(
                "is empty and there is no constant, so there is nothing to track; add a band or constant = true"
            );
        }

        for (int k = 0; k < bands.Length; k++)
        {
            if (bands[k].Low > bands[k].High)
            {
                field.Error($"band {Show(bands[k])} must be [low, high]");
            }
            else if (k > 0 && bands[k].Low <= bands[k - 1].High)
            {
                field.Error($"{Show(bands[k - 1])} and {Show(bands[k])} must be disjoint and in rising order");
            }
            else if (constant && bands[k].Low == 0)
            {
                field.Error(
                    $"band {Show(bands[k])} must be clear of 0 when there is a constant; "
                        + "a ramp with an offset is one tone at 0 and no constant"
                );
            }
        }
    }

    private static string Show(Band band) => $"[{Bounds.Show(band.Low)}, {Bounds.Show(band.High)}]";
}
