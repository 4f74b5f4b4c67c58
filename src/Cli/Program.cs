using ExpectGrid.Cli;

using var profile = StartupProfile.Start(args);
return CommandLine.RunAsync(args, Verbs.All()).GetAwaiter().GetResult();
