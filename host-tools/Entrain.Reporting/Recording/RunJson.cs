using System.Text.Json;
using System.Text.Json.Serialization;

namespace Entrain.Reporting.Recording;

/// <summary>
/// The JSON of a run's folder: snake_case keys, the same bytes on every system, and "NaN" or "Infinity" as strings.
/// </summary>
internal static class RunJson
{
    public static JsonSerializerOptions Options { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower, allowIntegerValues: false) },
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            WriteIndented = true,
            NewLine = "\n",
        };

    public static string Write<T>(T document) => JsonSerializer.Serialize(document, Options) + "\n";
}
