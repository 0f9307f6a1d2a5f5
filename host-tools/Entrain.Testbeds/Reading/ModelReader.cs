using Entrain.Control;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads <c>[model]</c>: what every agent is told about the reference.</summary>
internal static class ModelReader
{
    /// <returns>The bands, and the degree of the polynomial if there is one.</returns>
    public static (Band[]? Bands, int? Degree) Read(TableReader table)
    {
        Field field = table["bands"];
        bool? constant = table["constant"].Flag();
        int? degree = table["polynomial"].Whole(0, ControllerDesign.MaxDegree) ?? (constant == true ? 0 : null);
        if (constant == false && degree == 0)
        {
            table["polynomial"].Error("of degree 0 is a constant, but model.constant is false; remove one of them");
        }

        Band[]? bands = ReadBands(field, degree is not null || table["polynomial"].Given);
        double[]? multiplicity = table["multiplicity"].Vector(bands?.Length, "band", Bounds.Any);
        table.RefuseUnknownKeys();
        if (multiplicity?.Any(each => each is not (1 or 2)) == true)
        {
            table["multiplicity"].Error("must be 1 or 2 for each band; 2 is for a tone that grows, such as t sin t");
        }

        return (bands?.Select((band, k) => band with { Doubled = multiplicity?[k] == 2 }).ToArray(), degree);
    }

    private static Band[]? ReadBands(Field field, bool constant)
    {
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
            return null;
        }

        if (rows is [{ Length: not 2 }, ..])
        {
            return field.WrongSize<Band[]>(
                $"each band is [low, high], but here it has {MatrixFields.Count(rows[0].Length, "number")}"
            );
        }

        if (rows.Length > TestbedLimits.Tones)
        {
            return field.Fail<Band[]>($"has {rows.Length} tones; the limit is {TestbedLimits.Tones}");
        }

        Band[] bands = [.. rows.Select(row => new Band(row[0], row[1]))];
        Check(field, bands, constant);
        return bands;
    }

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
            else if (k > 0 && bands[k].Low < bands[k - 1].Low && bands[k].High < bands[k - 1].High)
            {
                field.Error($"{Show(bands[k - 1])} and {Show(bands[k])} must be in rising order");
            }
            else if (bands[k].Low == bands[k].High && Array.IndexOf(bands, bands[k]) < k)
            {
                field.Error(
                    $"band {Show(bands[k])} is given twice and has no room for two tones; "
                        + "for a doubled tone, give it once with model.multiplicity 2"
                );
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
