using System.CommandLine;
using Entrain.Lab.Broker;
using Entrain.Testbeds;

namespace Entrain.Cli.Commands;

/// <summary>The options by which every command is told about the broker. None of them takes a secret.</summary>
internal sealed class BrokerOptions
{
    private readonly Option<string> broker = new("--broker")
    {
        Description = "A running broker, such as Mosquitto; mqtts://HOST:PORT for TLS.",
        HelpName = "HOST:PORT",
    };

    private readonly Option<string> listen = new("--listen")
    {
        Description = "Open the embedded broker to boards on this address, such as 0.0.0.0:1883. It needs credentials.",
        HelpName = "ADDRESS:PORT",
    };

    private readonly Option<string> credentials = new("--credentials")
    {
        Description =
            "A file with lines of user:password, this PC's first; by default, "
            + $"{Logins.UserVariable} and {Logins.PasswordVariable}.",
        HelpName = "FILE",
    };

    private readonly Option<string> authority = new("--broker-ca")
    {
        Description = "The authority (PEM) that signed the broker's certificate.",
        HelpName = "FILE",
    };

    /// <summary>Adds the options to a command.</summary>
    /// <param name="canConnect">Whether it has <c>--broker</c>.</param>
    /// <param name="canListen">Whether it has <c>--listen</c>.</param>
    public BrokerOptions(Command command, bool canConnect = true, bool canListen = true)
    {
        foreach (
            Option option in (Option[])
                [
                    .. canConnect ? [broker, authority] : Array.Empty<Option>(),
                    .. canListen ? [listen] : Array.Empty<Option>(),
                    credentials,
                ]
        )
        {
            command.Add(option);
        }

        command.Validators.Add(result =>
        {
            bool Has(Option option) => result.GetResult(option) is not null;
            if (Has(broker) && Has(listen))
            {
                result.AddError("--listen is for the embedded broker, so it does not go with --broker.");
            }
            else if (Has(authority) && !Has(broker))
            {
                result.AddError("--broker-ca needs --broker.");
            }
        });
    }

    /// <exception cref="InputException">An address is malformed.</exception>
    public BrokerSettings Read(ParseResult parsed)
    {
        BrokerAddress? Address(Option<string> option) =>
            parsed.GetValue(option) is string text ? BrokerAddress.Parse(text, option.Name) : null;

        // Another terminal may be pointed at these files, from another folder.
        string? FullPath(Option<string> option) =>
            parsed.GetValue(option) is not string path ? null
            : path.Trim().Length > 0 ? Path.GetFullPath(path)
            : throw new InputException($"{option.Name} needs the name of a file");

        return new BrokerSettings
        {
            Address = Address(broker),
            Listen = Address(listen),
            CredentialsFile = FullPath(credentials),
            CaFile = FullPath(authority),
        };
    }
}
