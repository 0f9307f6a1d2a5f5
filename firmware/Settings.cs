using System;
using System.IO;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Firmware
{
    /// <summary>
    /// What "entrain deploy" stored on the board, as lines of key=value. The runtime keeps the Wi-Fi settings itself.
    /// </summary>
    internal sealed class Settings
    {
        public const string Path = "I:\\entrain.cfg";

        /// <summary>The certificate, in PEM, of the authority that signed the broker's.</summary>
        public const string AuthorityPath = "I:\\entrain-ca.pem";

        public string Name { get; private set; }

        public string Broker { get; private set; }

        public int Port { get; private set; } = 1883;

        /// <summary>Null for a broker without passwords.</summary>
        public string User { get; private set; }

        public string Password { get; private set; }

        /// <summary>Null when TLS is off.</summary>
        public string Authority { get; private set; }

        public int LedPin { get; private set; } = 2;

        /// <summary>Why the board cannot work with these; null when it can.</summary>
        public string Problem { get; private set; }

        /// <summary>A name look-up and a TLS handshake each hold up every thread until they are done.</summary>
        public bool ConnectingFreezes => Authority != null || !IsAddress(Broker);

        public static Settings Load()
        {
            Settings settings = new Settings();
            try
            {
                settings.Problem = File.Exists(Path) ? settings.Read(File.ReadAllText(Path)) : "there is no " + Path;
            }
            catch (Exception error)
            {
                settings.Problem = "the settings cannot be read: " + error.Message;
            }

            return settings;
        }

        private static bool IsAddress(string host)
        {
            string[] parts = host.Split('.');
            foreach (string part in parts)
            {
                if (!TryWhole(part, 0, 255, out _))
                {
                    return false;
                }
            }

            return parts.Length == 4;
        }

        private static bool TryWhole(string text, int low, int high, out int value) =>
            int.TryParse(text, out value) && value >= low && value <= high;

        private string Read(string text)
        {
            // Values are not trimmed, since a password may begin or end with a space.
            foreach (string line in text.Split('\r', '\n'))
            {
                int equals = line.IndexOf('=');
                if (
                    equals > 0
                    && equals < line.Length - 1
                    && !Set(line.Substring(0, equals), line.Substring(equals + 1))
                )
                {
                    return "the setting '" + line.Substring(0, equals) + "' has a bad value";
                }
            }

            return Name == null ? "the settings have no name"
                : Broker == null ? "the settings have no broker"
                : null;
        }

        private bool Set(string key, string value)
        {
            bool valid = true;
            switch (key)
            {
                case "name":
                    Name = value;
                    return Topics.IsBoardName(value);
                case "broker":
                    Broker = value;
                    break;
                case "port":
                    valid = TryWhole(value, 1, 65535, out int port);
                    Port = port;
                    break;
                case "user":
                    User = value;
                    break;
                case "password":
                    Password = value;
                    break;
                case "tls":
                    Authority = value == "true" ? File.ReadAllText(AuthorityPath) : null;
                    return value == "true" || value == "false";
                case "led":
                    valid = TryWhole(value, 0, 33, out int pin);
                    LedPin = valid ? pin : RigDesign.NoPin;
                    return valid || value == "none";
            }

            return valid;
        }
    }
}
