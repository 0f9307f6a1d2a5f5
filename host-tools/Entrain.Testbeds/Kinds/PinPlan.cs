using Entrain.Rig;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Kinds;

/// <summary>The pins of one board, each checked for its use and taken once.</summary>
internal sealed class PinPlan
{
    private readonly Dictionary<int, string> users = [];

    public int Take(Field field, PinUse use)
    {
        if (field.Whole(int.MinValue, int.MaxValue) is not { } pin)
        {
            return RigDesign.NoPin;
        }

        if (Esp32.Refuse(pin, use) is { } cause)
        {
            field.Error($"GPIO {pin} {cause}");
        }
        else if (!users.TryAdd(pin, NameOf(field)))
        {
            field.Error($"GPIO {pin} is used twice: it is already {users[pin]}");
        }
        else if (Esp32.Caution(pin, use) is { } caution)
        {
            field.Warn($"GPIO {pin} {caution}");
        }

        return pin;
    }

    /// <summary>A list of exactly <paramref name="count"/> output pins.</summary>
    public int[] TakeOutputs(Field field, int count, string what)
    {
        IReadOnlyList<Field> items = field.Required(what).Items;
        if (items.Count == count)
        {
            return [.. items.Select(item => Take(item, PinUse.Output))];
        }

        if (field.Given)
        {
            field.Error($"must be {what}");
        }

        return [.. Enumerable.Repeat(RigDesign.NoPin, count)];
    }

    /// <summary>A pin that <c>false</c> turns off. Null when the file leaves it to the default.</summary>
    public int? TakeOptional(Field field, PinUse use) =>
        field.Value switch
        {
            null or TomlFlag { Value: true } => null,
            TomlFlag => RigDesign.NoPin,
            _ => Take(field, use),
        };

    /// <summary>A default pin, unless the rig itself uses it.</summary>
    public int TakeDefault(Field field, int pin, string loss)
    {
        if (users.TryAdd(pin, NameOf(field)))
        {
            return pin;
        }

        field.Warn($"its default, GPIO {pin}, is already {users[pin]}, so {loss}; name another pin, or false");
        return RigDesign.NoPin;
    }

    private static string NameOf(Field field) => field.Key[(field.Key.IndexOf(' ', field.Key.IndexOf(':') + 1) + 1)..];
}
